import { KINDS } from '../../core/captures/kinds'
import type { Query } from '../../core/query/url'
import { plural } from '../../core/text/units'
import type { Capture } from '../../main/incidents/format'
import { isComparing } from '../analysis/analysis'
import { api } from '../state/api'
import { change, currentQuery, navigate } from '../state/query'
import { reportError, showToast } from '../state/toasts'
import { captureGroups, currentCapture, currentWorkspace, refreshWorkspace } from '../state/workspace'

function listedCaptures(): Capture[] {
  return [...captureGroups(currentWorkspace()?.captures ?? []).values()].flat()
}

/** Between captures of one kind the view stays as it is, so that flipping through them compares like with like. */
export function showCapture(capture: Capture): void {
  const { selection, base, ...view } = currentQuery()
  const { id, kind } = capture
  const shown = currentCapture()
  if (id === view.capture) return
  if (shown?.kind !== kind || kind === 'other') return navigate({ capture: id })
  const row =
    selection && kind !== 'dump' ? { name: 'name' in selection ? selection.name : selection.function } : undefined
  const next = { ...view, escape: undefined, capture: id, also: [], dumps: [], base, selection: row }
  navigate(base?.includes(id) || view.periods ? { ...next, ...NO_BASELINE } : next)
}

const NO_BASELINE: Query = {
  base: [],
  baseMode: undefined,
  normalize: false,
  periods: false,
  by: undefined,
  operations: undefined,
  both: false,
  sort: undefined,
  only: undefined,
}

export function setBaseline(capture: Capture | null): void {
  const { also = [], base = [] } = currentQuery()
  // The runs of a comparison would be summed once it is gone, and a period's ends would pass for runs.
  const kept =
    currentQuery().periods || (!capture && base.length > 0 && isComparing(currentQuery()))
      ? []
      : also.filter((id) => id !== capture?.id)
  change({
    ...(capture
      ? { base: [capture.id], periods: false, both: false, sort: undefined, selection: undefined }
      : NO_BASELINE),
    also: kept,
  })
}

/** Adds a capture to a side: as another run in a comparison, or else to be merged. */
export function addCapture({ id }: Capture, side: 'also' | 'base'): void {
  const { also = [], base = [] } = currentQuery()
  const others = { also: also.filter((other) => other !== id), base: base.filter((other) => other !== id) }
  change({ ...others, [side]: [...others[side], id] })
}

export function reopen(ids: string[], then: Query): void {
  void api.captures.reopen
    .$post({ json: { ids } })
    .then(refreshWorkspace)
    .then(() => navigate(then), reportError)
}

export function showNeighbour(step: 1 | -1): void {
  const captures = listedCaptures()
  const next = captures[captures.findIndex(({ id }) => id === currentQuery().capture) + step] as Capture | undefined
  if (next) showCapture(next)
}

export async function closeCaptures(closing: Capture[]): Promise<void> {
  const json = { ids: closing.map(({ id }) => id) }
  const before = currentQuery()
  try {
    if (json.ids.includes(before.capture ?? '')) {
      const captures = listedCaptures()
      const at = captures.findIndex(({ id }) => id === before.capture)
      const nearest = [...captures.slice(at), ...captures.slice(0, at).reverse()].find(
        ({ id }) => !json.ids.includes(id),
      )
      navigate({ capture: nearest?.id })
    } else {
      const remaining = (ids: string[] = []): string[] => ids.filter((id) => !json.ids.includes(id))
      const [also, base] = [remaining(before.also), remaining(before.base)]
      // A period needs both its ends, and a comparison a baseline.
      const isBroken = before.periods
        ? [before.also, before.base].flat().some((id) => json.ids.includes(id ?? ''))
        : base.length === 0 && Boolean(before.base?.length)
      change(isBroken ? { ...NO_BASELINE, also: isComparing(before) ? [] : also } : { also, base })
    }
    await api.captures.close.$post({ json })
  } catch (error) {
    return reportError(error)
  }
  const undo = (): void => reopen(json.ids, before)
  const what = closing.length === 1 ? closing[0].name : plural(closing.length, 'capture')
  showToast({ kind: 'done', message: `Closed ${what}.`, action: { label: 'Undo', run: undo } })
}

export async function saveCopy({ id, name, kind, origin }: Capture): Promise<void> {
  try {
    const blob = await (await api.captures[':id'].bytes.$get({ param: { id } })).blob()
    const isGzipped = new Uint8Array(await blob.slice(0, 1).arrayBuffer())[0] === 0x1f
    const ending = `${KINDS[kind].ending ?? (isGzipped ? 'pb' : 'txt')}${isGzipped ? '.gz' : ''}`
    saveBlob(blob, origin === 'target' || origin === 'sample' ? `${name.replaceAll(' ', '-')}.${ending}` : name)
  } catch (error) {
    reportError(error)
  }
}

export function saveBlob(blob: Blob, name: string): void {
  const href = URL.createObjectURL(blob)
  Object.assign(document.createElement('a'), { href, download: name }).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}
