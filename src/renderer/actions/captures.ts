import { plural } from '../../core/text/numbers'
import type { Capture } from '../../main/incidents/incident'
import { api } from '../state/api'
import { currentQuery, navigate } from '../state/query'
import { reportError, showToast } from '../state/toasts'
import { captureGroups, currentCapture, currentWorkspace, refreshWorkspace } from '../state/workspace'

function listedCaptures(): Capture[] {
  return [...captureGroups(currentWorkspace()?.captures ?? []).values()].flat()
}

/** Between captures of one kind the view stays as it is, so that flipping through them compares like with like. */
export function showCapture({ id, kind }: Capture): void {
  const { selection, ...view } = currentQuery()
  if (id === view.capture) return
  const isAlike = currentCapture()?.kind === kind && kind !== 'other'
  if (!isAlike) navigate({ capture: id })
  else
    navigate({
      ...view,
      capture: id,
      selection: kind === 'dump' ? undefined : selection && { function: selection.function },
    })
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
    }
    await api.captures.close.$post({ json })
  } catch (error) {
    return reportError(error)
  }
  const undo = (): void =>
    void api.captures.reopen
      .$post({ json })
      .then(refreshWorkspace)
      .then(() => navigate(before), reportError)
  const what = closing.length === 1 ? closing[0].name : plural(closing.length, 'capture')
  showToast({ kind: 'done', message: `Closed ${what}.`, action: { label: 'Undo', run: undo } })
}

export async function saveCopy({ id, name, kind, origin }: Capture): Promise<void> {
  try {
    const href = URL.createObjectURL(await (await api.captures[':id'].bytes.$get({ param: { id } })).blob())
    const isFetched = origin === 'target' || origin === 'sample'
    const download = isFetched ? `${name.replaceAll(' ', '-')}.${kind === 'dump' ? 'txt' : 'pb.gz'}` : name
    Object.assign(document.createElement('a'), { href, download }).click()
    setTimeout(() => URL.revokeObjectURL(href), 60_000)
  } catch (error) {
    reportError(error)
  }
}
