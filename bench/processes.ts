import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { ROOT } from '../scripts/lib/root.mjs'

export interface Cost {
  milliseconds: number
  peakBytes: number
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1]
}

export const costCells = ({ milliseconds, peakBytes }: Cost): string[] => [
  `${Math.round(milliseconds)} ms`,
  `${Math.round(peakBytes / 2 ** 20)} MB`,
]

export const ratioCells = (ours: Cost, theirs: Cost): string[] =>
  [ours.milliseconds / theirs.milliseconds, ours.peakBytes / theirs.peakBytes].map((ratio) =>
    ratio.toPrecision(ratio < 1 ? 2 : 3),
  )

export type ProcessTimer = (commands: string[][], runs: number) => Cost[]

/** Returns a function that runs whole processes in turn, so that all meet the same machine, and gives their medians. */
export function processTimer(scratch: string): ProcessTimer {
  const measure = join(scratch, 'measure')
  execFileSync('go', ['build', '-o', measure, join(ROOT, 'bench', 'measure', 'main.go')])
  const round = (commands: string[][]): number[][] =>
    commands.map((command) => String(execFileSync(measure, command)).split(' ').map(Number))
  return (commands, runs) => {
    round(commands) // Warms the file cache.
    const rounds = Array.from({ length: runs }, () => round(commands))
    return commands.map((_, i) => ({
      milliseconds: median(rounds.map((costs) => costs[i][0])),
      peakBytes: median(rounds.map((costs) => costs[i][1])),
    }))
  }
}
