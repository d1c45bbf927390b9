/** Each kind is also the name of its flag. `peek`, `list` and `disasm` take a pattern. */
export const REPORT_KINDS = [
  'top',
  'tree',
  'peek',
  'list',
  'disasm',
  'traces',
  'tags',
  'raw',
  'dot',
  'svg',
  'proto',
  'folded',
] as const
export type ReportKind = (typeof REPORT_KINDS)[number]
