import { Command, FolderCode, FolderOpen, Keyboard, Plug, Unplug, X } from 'lucide-react'
import { type ReactNode, useEffect, useRef } from 'react'
import iconUrl from '../../../assets/icon.svg'
import type { Capture } from '../../main/incidents/incident'
import type { Target } from '../../main/targets/targets'
import { addCapture, closeCaptures, saveCopy, setBaseline, showCapture } from '../actions/captures'
import { copy } from '../actions/clipboard'
import { type Command as CommandName, COMMANDS, runCommand, shortcutOf } from '../actions/commands'
import { detach } from '../actions/fetch'
import { IconButton } from '../shared/Button'
import { isAlike, KINDS } from '../shared/kinds'
import { type MenuEntry, RightClickMenu } from '../shared/Menu'
import { clockTime, fullTime } from '../shared/time'
import { navigate, useViewQuery } from '../state/query'
import { captureGroups, currentCapture, useWorkspace } from '../state/workspace'
import { QuickFetch } from '../target/QuickFetch'

export function Sidebar(): ReactNode {
  const { captures, targets } = useWorkspace()
  const groups = captureGroups(captures)
  const labels = targets.map(({ label }) => label)
  return (
    <nav className="sidebar column" aria-label="Captures">
      <header>
        <button className="brand" title="Start screen" onClick={() => navigate({})}>
          <img src={iconUrl} alt="" />
          profdesk
        </button>
        <CommandButton command="open" icon={FolderOpen} />
        <CommandButton command="attach" icon={Plug} />
      </header>
      <div className="sidebar-groups fill">
        {targets.map((target) => (
          <section key={target.id}>
            <TargetHeading target={target} />
            <QuickFetch target={target} />
            <CaptureList captures={groups.get(target.label) ?? []} />
          </section>
        ))}
        {[...groups]
          .filter(([group]) => !labels.includes(group))
          .map(([group, members]) => (
            <section key={group}>
              <div className="sidebar-item sidebar-heading">
                <h2 className="heading clip grow" title={group}>
                  {group || 'Files'}
                </h2>
                <IconButton
                  icon={X}
                  label={`Close all in ${group || 'Files'}`}
                  onClick={() => void closeCaptures(members)}
                />
              </div>
              <CaptureList captures={members} />
            </section>
          ))}
      </div>
      <footer>
        <CommandButton command="source-folders" icon={FolderCode} />
        <span className="grow" />
        <CommandButton command="palette" icon={Command} />
        <CommandButton command="keys" icon={Keyboard} />
      </footer>
    </nav>
  )
}

function CommandButton({ command, icon }: { command: CommandName; icon: typeof Plug }): ReactNode {
  const label = COMMANDS[command].title.replace('…', '')
  return <IconButton icon={icon} label={label} shortcut={shortcutOf(command)} onClick={() => runCommand(command)} />
}

function TargetHeading({ target }: { target: Target }): ReactNode {
  const isShown = useViewQuery((query) => query.target === target.id)
  return (
    <div className="sidebar-item" data-current={isShown}>
      <button
        className="sidebar-link"
        aria-current={isShown}
        title={target.url}
        onClick={() => navigate({ target: target.id })}
      >
        {target.isAnswering ? <Plug className="attached" /> : <Unplug aria-label="Not answering" />}
        <strong className="clip">{target.label}</strong>
      </button>
      <IconButton icon={X} label={`Detach from ${target.label}`} onClick={() => detach(target)} />
    </div>
  )
}

function CaptureList({ captures }: { captures: Capture[] }): ReactNode {
  return (
    <ul>
      {captures.map((capture) => (
        <CaptureItem key={capture.id} capture={capture} />
      ))}
    </ul>
  )
}

function CaptureItem({ capture }: { capture: Capture }): ReactNode {
  const { name, kind, time, origin, path } = capture
  const role = useViewQuery(({ base, also }) =>
    base?.includes(capture.id) ? 'base' : also?.includes(capture.id) ? 'added' : null,
  )
  const hasBase = useViewQuery(({ base }) => Boolean(base?.length))
  const shownId = useViewQuery((query) => query.capture)
  const isShown = shownId === capture.id
  const item = useRef<HTMLLIElement>(null)
  useEffect(() => {
    if (isShown) item.current?.scrollIntoView({ block: 'nearest' })
  }, [isShown])

  const { icon: Icon, name: kindName } = KINDS[kind]
  const details = [origin === 'file' ? path : name, kindName, time === null ? '' : fullTime(time)]
  const close = (): void => void closeCaptures([capture])
  const shown = currentCapture()
  const isOther = shown !== undefined && !isShown && shown.kind !== 'dump' && kind !== 'dump'
  const isAddable = isOther && isAlike(shown, capture) && role === null
  const entries: MenuEntry[] = [
    isOther && { label: 'Use as the baseline', run: () => setBaseline(capture) },
    isAddable && hasBase && { label: 'Add as a run of the baseline', run: () => addCapture(capture, 'base') },
    isAddable && {
      label: hasBase ? 'Add as a run of the new side' : 'Merge with the capture shown',
      run: () => addCapture(capture, 'also'),
    },
    'separator',
    { label: 'Save a copy…', run: () => void saveCopy(capture) },
    { label: 'Copy path', run: () => copy(path, 'the path') },
    { label: 'Close', run: close },
  ]
  return (
    <RightClickMenu entries={entries}>
      <li ref={item} className="sidebar-item" data-current={isShown}>
        <button
          className="sidebar-link"
          aria-current={isShown}
          title={details.join('\n').trim()}
          onClick={() => showCapture(capture)}
        >
          <Icon />
          <span className="clip grow">{name}</span>
          {role && <b className="sidebar-role">{role}</b>}
          {time !== null && capture.process !== null && <time>{clockTime(time)}</time>}
        </button>
        <IconButton icon={X} label={`Close ${name}`} tabIndex={-1} onClick={close} />
      </li>
    </RightClickMenu>
  )
}
