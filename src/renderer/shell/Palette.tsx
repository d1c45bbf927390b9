import { Command } from 'cmdk'
import { Search } from 'lucide-react'
import type { ReactNode } from 'react'
import { KINDS } from '../../core/captures/kinds'
import { showCapture } from '../actions/captures'
import { fetchChoices, useCpuSeconds } from '../actions/choices'
import { commandList, isAvailable, runCommand, shortcutOf } from '../actions/commands'
import { fetchProfile } from '../actions/fetch'
import { Dialog } from '../shared/Dialog'
import { closeDialog } from '../state/dialogs'
import { clockTime } from '../state/time'
import { useWorkspace } from '../state/workspace'

/** cmdk draws every item. */
const CAPTURES_LISTED = 400

/** Every word typed must be there. cmdk's own fuzzy match would find "flame" in "Open a folder, sample". */
function score(_: string, search: string, keywords: string[] = []): number {
  // The titles have typographic quotes, and keyboards have plain ones.
  const plain = (typed: string): string => typed.toLowerCase().replace(/[‘’]/g, "'").replace(/[“”]/g, '"')
  const text = plain(keywords.join(' '))
  return Number(
    plain(search)
      .split(' ')
      .every((word) => text.includes(word)),
  )
}

export function Palette(): ReactNode {
  const { captures, targets } = useWorkspace()
  const cpuSeconds = useCpuSeconds()
  // The dialog holds the focus until it is gone, and a command may want it.
  const afterClosing = (run: () => void) => (): void => {
    closeDialog()
    setTimeout(run)
  }
  return (
    <Dialog title="Command palette" look="bare">
      <Command className="palette" label="Command palette" filter={score} loop>
        <div className="palette-input">
          <Search />
          <Command.Input placeholder="Type a command or a capture" />
        </div>
        <Command.List>
          <Command.Empty>Nothing matches.</Command.Empty>
          <Command.Group heading="Commands">
            {commandList
              .filter(([id]) => id !== 'palette' && isAvailable(id))
              .map(([id, { title }]) => (
                <Command.Item
                  key={id}
                  className="menu-item"
                  value={id}
                  keywords={[title]}
                  onSelect={afterClosing(() => runCommand(id))}
                >
                  <span className="grow">{title}</span>
                  {shortcutOf(id) && <kbd>{shortcutOf(id)}</kbd>}
                </Command.Item>
              ))}
          </Command.Group>
          {targets.map((target) => (
            <Command.Group key={target.id} heading={target.label}>
              {fetchChoices(target, cpuSeconds).map(({ name, title, order }) => (
                <Command.Item
                  key={name}
                  className="menu-item"
                  value={`${target.id} ${name}`}
                  keywords={['Capture:', title, target.label]}
                  onSelect={afterClosing(() => void fetchProfile(target, order))}
                >
                  Capture: {title}
                </Command.Item>
              ))}
            </Command.Group>
          ))}
          {captures.length > 0 && (
            <Command.Group heading="Captures">
              {captures.slice(-CAPTURES_LISTED).map((capture) => {
                const { id, name, group, kind, time } = capture
                const where = [group, time === null ? '' : clockTime(time)].filter(Boolean).join(' · ')
                const keywords = [name, where, KINDS[kind].name]
                return (
                  <Command.Item
                    key={id}
                    className="menu-item"
                    value={id}
                    keywords={keywords}
                    onSelect={afterClosing(() => showCapture(capture))}
                  >
                    <span className="grow clip">{name}</span>
                    <span className="muted clip">{where}</span>
                  </Command.Item>
                )
              })}
            </Command.Group>
          )}
        </Command.List>
      </Command>
    </Dialog>
  )
}
