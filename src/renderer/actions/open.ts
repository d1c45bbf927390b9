import { isProfile } from '../../core/captures/kinds'
import { MEMORY_HEAD_BYTES, memoryKindOf } from '../../core/heap/files'
import { about, fail, type Problem } from '../../core/problem'
import { firstView, openedPair, viewAsLeft } from '../../core/query/first-view'
import { baseName } from '../../core/text/strings'
import { plural } from '../../core/text/units'
import type { Applied } from '../../main/binaries/binaries'
import type { Capture } from '../../main/incidents/format'
import type { Opened } from '../../main/open/opener'
import type { Access } from '../../main/targets/access'
import { api, json, queryClient } from '../state/api'
import { beginWork } from '../state/background'
import { closeDialog } from '../state/dialogs'
import { type DroppedFile, host, type Picked } from '../state/host'
import { change, navigate } from '../state/query'
import { clockTime } from '../state/time'
import { reportError, showProblem, showToast, whileShowing } from '../state/toasts'
import { currentCapture, currentWorkspace, refreshWorkspace } from '../state/workspace'
import { compareSides } from './incidents'

const PART_BYTES = 8 << 20
const MAX_UPLOADS = 2000

/**
 * Opens paths, addresses and files, and shows the first that worked. Two of a kind are compared, and dumps are read
 * together.
 */
export async function tryOpen(picked: Picked[], access?: Access): Promise<Opened> {
  const sources = picked.filter((pick) => typeof pick === 'string')
  const uploads = picked.filter((pick) => typeof pick !== 'string')
  if (uploads.length > MAX_UPLOADS)
    fail(`That is ${plural(uploads.length, 'file')}.`, 'Open the folder that holds the profiles.')
  const work = beginWork()
  const opened: Opened = await json(api.captures.open.$post({ json: { sources, access } }))
  await uploadAll(uploads, opened)
  const isBinaryForShown = await joinBinary(opened)
  // A better copy of a bundle may have completed a capture under its old id.
  if (opened.incident) queryClient.removeQueries({ predicate: ({ queryKey }) => queryKey[0] !== 'workspace' })
  await refreshWorkspace()
  if (isBinaryForShown) return opened
  const { captures, targets } = opened
  const pair = openedPair(opened.bundles ?? [], captures)
  if (pair)
    showToast({
      kind: 'result',
      message: `Opened two ${opened.incident ? 'incidents' : 'folders'}.`,
      action: { label: 'Compare them', run: () => compareSides(...pair) },
    })
  const [first, shown] = [firstView(captures, picked.length), currentCapture()]
  // A build log that is opened beside a profile explains that profile.
  const isForShown =
    captures.length > 0 && captures.every(({ kind }) => kind === 'compiler') && shown !== undefined && isProfile(shown)
  if (isForShown && !opened.incident)
    showToast({
      kind: 'done',
      message: `Opened ${captures[0].name}.`,
      action: { label: 'Browse it', run: () => navigate({ capture: captures[0].id }) },
    })
  else if (opened.incident) navigate(viewAsLeft({ lastView: currentWorkspace()?.incident.lastView ?? '', captures }))
  else if (first)
    work.finish(`Opened ${captures.length > 1 ? plural(captures.length, 'capture') : captures[0].name}.`, () =>
      navigate(first),
    )
  else if (targets.length > 0) work.finish('Attached to the service.', () => navigate({ target: targets[0] }))
  return opened
}

/** A binary is for the profiles that came with it, or else the one on screen. Resolves to true if that stays there. */
async function joinBinary(opened: Opened): Promise<boolean> {
  const binary = opened.captures.find(isBinary)
  if (!binary) return false
  const shown = opened.captures.length === 1 ? currentCapture() : undefined
  const { captures, problems } = await applyBinary(binary, shown ? [shown] : opened.captures, true)
  opened.problems.push(...problems)
  // One that fits nothing has been closed again.
  if (captures.length > 0 || problems.length > 0) opened.captures = captures
  if (!shown || captures.at(0)?.id !== shown.id) return false
  if (problems.length === 0)
    showToast({
      kind: 'done',
      message: `${binary.name} is this profile’s binary.`,
      action: { label: 'Show assembly', run: () => change({ assembly: true }) },
    })
  return true
}

export function open(picked: Picked[]): void {
  const [first] = picked
  if (picked.length === 0) return
  const what =
    picked.length > 1 ? plural(picked.length, 'file') : typeof first === 'string' ? baseName(first) : first.file.name
  whileShowing(`Opening ${what}…`, tryOpen(picked)).then(({ problems }) => problems.forEach(showProblem), reportError)
}

/** What is pasted opens as a file. A text field keeps what it is given. */
export function listenForPaste(): void {
  addEventListener('paste', (event) => {
    const text = event.clipboardData?.getData('text/plain') ?? ''
    const files = Array.from(event.clipboardData?.files ?? [])
    const isInField = (event.target as Element).closest('input, textarea') !== null
    if (isInField || (text.trim() === '' && files.length === 0)) return
    event.preventDefault()
    closeDialog()
    const picked = text.trim() ? [new File([text], `pasted ${clockTime(Date.now())}`)] : files
    open(picked.map((file) => ({ file, folder: '' })))
  })
}

export function pickAndOpen(kind: 'files' | 'folder'): void {
  host.pick(kind).then(open, reportError)
}

export function openSample(): void {
  const work = beginWork()
  whileShowing('Opening the sample…', json(api.captures.sample.$post()))
    .then(async () => {
      await refreshWorkspace()
      work.finish('Opened the sample.', () => navigate({ page: 'summary' }))
    })
    .catch(reportError)
}

async function uploadAll(uploads: DroppedFile[], opened: Opened): Promise<void> {
  const { captures, problems } = opened
  const order = new Intl.Collator('en', { numeric: true })
  const passedOver: Problem[] = []
  const sorted = uploads.toSorted(
    (a, b) => order.compare(a.folder, b.folder) || order.compare(a.file.name, b.file.name),
  )
  // A dump or a core is read with the binary that came with it, so it goes last.
  const areMemory = await Promise.all(sorted.map(isMemory))
  for (const item of [false, true].flatMap((wanted) => sorted.filter((_, i) => areMemory[i] === wanted))) {
    await upload(item, captures.findLast(isBinary)?.id).then(
      ({ others, problems: own, incident, ...capture }) => {
        // A bundle is an incident of its own.
        if (incident) {
          opened.bundles = [...(opened.bundles ?? []), { incident, time: capture.time ?? 0 }]
          ;[opened.incident, captures.length] = [incident, 0]
        }
        captures.push(capture, ...others)
        problems.push(...own)
      },
      (error) => passedOver.push(about(item.file.name, error)),
    )
  }
  const examples = passedOver.slice(0, 3).map(({ message }) => message)
  if (passedOver.length <= 2) problems.push(...passedOver)
  else problems.push({ message: `Passed over ${plural(passedOver.length, 'file')}.`, hint: examples.join('\n') })
}

const isMemory = ({ file }: DroppedFile): Promise<boolean> =>
  file
    .slice(0, MEMORY_HEAD_BYTES)
    .arrayBuffer()
    .then(
      (head) => memoryKindOf(new Uint8Array(head)) !== null,
      () => false,
    )

async function upload(
  { file, folder }: DroppedFile,
  binary: string | undefined,
): Promise<Capture & { others: Capture[]; problems: Problem[]; incident?: string }> {
  const param = await json(api.captures.uploads.$post({ json: { name: file.name, size: file.size } }))
  for (let start = 0; start < file.size; start += PART_BYTES) {
    const body = await file
      .slice(start, start + PART_BYTES)
      .arrayBuffer()
      .catch(() => fail('It could not be read.', 'It may have changed or moved just now. Open it again.'))
    await api.captures.uploads[':id'].$put({ param }, { init: { body } })
  }
  return json(api.captures.uploads[':id'].finish.$post({ param, json: { group: folder, binary } }))
}

export const isBinary = ({ kind }: Capture): boolean => kind === 'binary'

async function applyBinary(binary: Capture, captures: Capture[], isNew: boolean): Promise<Applied> {
  const profiles = captures.filter(isProfile).map(({ id }) => id)
  return json(api.binaries.apply.$post({ json: { binary: binary.id, profiles, isNew } }))
}

export function addNames(binary: Capture, profile: Capture): void {
  const work = beginWork()
  applyBinary(binary, [profile], false)
    .then(async ({ captures, problems }) => {
      await refreshWorkspace()
      problems.forEach(showProblem)
      if (problems.length === 0)
        work.finish(`${profile.name} now has function names.`, () => navigate({ capture: captures[0].id }))
    })
    .catch(reportError)
}
