import { processOf } from '../../core/captures/moments'
import type { CommandId } from '../../core/protocol'
import type { Capture } from '../../main/incidents/format'
import { closeDialog, openDialog, useDialog } from '../state/dialogs'
import { handlers, useHandler } from '../state/handlers'
import { host, isMac } from '../state/host'
import { navigate } from '../state/query'
import { currentCapture } from '../state/workspace'
import { showNeighbour } from './captures'
import { newIncident } from './incidents'
import { openSample, pickAndOpen } from './open'

interface CommandInfo {
  title: string
  /** A key that works outside text fields. */
  key?: string
  /** A letter that works with Ctrl or Cmd. On the desktop the menu handles it. */
  chord?: string
}

/** Every command, for the palette, the keys and the desktop's menu. */
export const COMMANDS = {
  open: { title: 'Open files…', key: 'o', chord: 'o' },
  'open-folder': { title: 'Open a folder…' },
  attach: { title: 'Attach to a service…', key: 'a' },
  sample: { title: 'Open the sample' },
  'capture-everything': { title: 'Capture everything from every service' },
  record: { title: 'Record every service' },
  stop: { title: 'Stop recording' },
  summary: { title: 'Summary and findings', key: 's' },
  'before-and-after': { title: 'Before and after: compare whole incidents' },
  timeline: { title: 'Timeline', key: 't' },
  notes: { title: 'Notes and details of the incident', key: 'n' },
  'save-view': { title: 'Save this view…' },
  share: { title: 'Share the incident, or write a report…' },
  'new-incident': { title: 'New incident…' },
  search: { title: 'Search', key: '/', chord: 'f' },
  'in-use': { title: 'Show memory in use', key: '1' },
  allocated: { title: 'Show memory allocated', key: '2' },
  both: { title: 'Show in use and allocated side by side', key: '3' },
  unit: { title: 'Switch between bytes and objects', key: 'b' },
  invert: { title: 'Switch between top-down and inverted', key: 'i' },
  flip: { title: 'Switch between icicle and flame', key: 'f' },
  fold: { title: 'Fold or unfold frames that only pass their cost on', key: 'c' },
  maximise: { title: 'Maximise or restore the pane', key: 'z' },
  'next-view': { title: 'Next tab', key: 'v' },
  groups: { title: 'Switch between goroutine groups and flame graph', key: 'g' },
  filter: { title: 'Add a filter…', key: 'p' },
  labels: { title: 'Filter by label…', key: 'l' },
  'my-code': { title: 'Turn “my code only” on or off', key: 'm' },
  'clear-filters': { title: 'Remove all filters' },
  swap: { title: 'Swap the baseline and the capture', key: 'x' },
  'reset-zoom': { title: 'Reset the zoom', key: '0' },
  explain: { title: 'Ask the compiler about this profile', key: 'w' },
  browse: { title: 'Browse the compiler’s decisions for a package…' },
  benchmark: { title: 'Run benchmark…' },
  'run-again': { title: 'Run the benchmark or the compiler again', key: 'r' },
  assembly: { title: 'Show or hide the line’s assembly' },
  editor: { title: 'Open the line in the editor', key: 'e' },
  'copy-command': { title: 'Copy as a command' },
  save: { title: 'Save a copy of this capture…', chord: 's' },
  close: { title: 'Close this capture' },
  previous: { title: 'Previous capture', key: '[' },
  next: { title: 'Next capture', key: ']' },
  'source-folders': { title: 'Source folders…' },
  home: { title: 'Start screen' },
  back: { title: 'Back' },
  forward: { title: 'Forward' },
  palette: { title: 'Command palette', chord: 'k' },
  keys: { title: 'Keyboard shortcuts', key: '?' },
} satisfies Record<CommandId, CommandInfo> & Record<string, CommandInfo>

export type Command = keyof typeof COMMANDS

export const commandList = Object.entries(COMMANDS) as [Command, CommandInfo][]

/** A view adds the commands that make sense while it is on screen. */
const ALWAYS = new Map<Command, () => void>([
  ['open', () => pickAndOpen('files')],
  ['open-folder', () => pickAndOpen('folder')],
  ['attach', () => openDialog({ name: 'attach' })],
  ['sample', openSample],
  [
    'timeline',
    () => navigate({ page: 'timeline', process: currentCapture() && processOf(currentCapture() as Capture) }),
  ],
  ['summary', () => navigate({ page: 'summary' })],
  ['before-and-after', () => navigate({ page: 'compare' })],
  ['notes', () => navigate({ page: 'incident' })],
  ['new-incident', newIncident],
  ['benchmark', () => openDialog({ name: 'benchmark' })],
  ['browse', () => openDialog({ name: 'browse' })],
  ['previous', () => currentCapture() && showNeighbour(-1)],
  ['next', () => showNeighbour(1)],
  ['source-folders', () => openDialog({ name: 'source-folders' })],
  ['home', () => navigate({})],
  ['back', () => history.back()],
  ['forward', () => history.forward()],
  ['palette', () => (useDialog.getState()?.name === 'palette' ? closeDialog() : openDialog({ name: 'palette' }))],
  ['keys', () => openDialog({ name: 'keys' })],
])

for (const [command, handler] of ALWAYS) handlers.set(command, handler)

export const useCommand: (command: Command, handler: (() => void) | null) => void = useHandler

export function isAvailable(command: Command): boolean {
  return handlers.has(command)
}

export function runCommand(command: Command): void {
  handlers.get(command)?.()
}

export function shortcutOf(command: Command): string | undefined {
  const { key, chord }: CommandInfo = COMMANDS[command]
  return key?.toUpperCase() ?? (chord && chordLabel(chord))
}

export function chordLabel(letter: string): string {
  return `${isMac ? '⌘' : 'Ctrl '}${letter.toUpperCase()}`
}

export function isChord({
  metaKey,
  ctrlKey,
  altKey,
  shiftKey,
}: Pick<KeyboardEvent, 'metaKey' | 'ctrlKey' | 'altKey' | 'shiftKey'>): boolean {
  return (isMac ? metaKey : ctrlKey) && !altKey && !shiftKey
}

export function listenForCommands(): void {
  host.onCommand(runCommand)
  addEventListener('keydown', (event) => {
    const isBusy = (event.target as Element).closest('input, select, textarea, [role=dialog], [role=menu]') !== null
    // AltGr, which some layouts need for [ and ], reports Ctrl and Alt together.
    const isPlain = !event.metaKey && event.ctrlKey === event.altKey && !isBusy
    const found = commandList.find(([, { key, chord }]) =>
      isChord(event) ? chord === event.key && !host.isDesktop : isPlain && key === event.key,
    )
    if (!found || event.defaultPrevented || !isAvailable(found[0])) return
    event.preventDefault()
    runCommand(found[0])
  })
}
