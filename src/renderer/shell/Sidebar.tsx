import { Command, FolderCode, FolderOpen, Keyboard, Plug, Server, Unplug, X } from 'lucide-react'
import type { ReactNode } from 'react'
import iconUrl from '../../../assets/icon.svg'
import type { Target } from '../../main/targets/targets'
import { closeCaptures } from '../actions/captures'
import { type Command as CommandName, COMMANDS, runCommand, shortcutOf } from '../actions/commands'
import { detach } from '../actions/fetch'
import { IncidentNav } from '../incident/IncidentNav'
import { IconButton } from '../shared/Button'
import { navigate, useViewQuery } from '../state/query'
import { captureGroups, useWorkspace } from '../state/workspace'
import { QuickFetch } from '../target/QuickFetch'
import { CaptureList } from './CaptureList'
import { detachFleet } from '../fleet/question'

export function Sidebar(): ReactNode {
  const { captures, targets, fleets } = useWorkspace()
  const groups = captureGroups(captures)
  const labels = [...targets, ...fleets].map(({ label }) => label)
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
        <IncidentNav />
        {targets.map((target) => (
          <section key={target.id}>
            <TargetHeading target={target} onDetach={() => detach(target)}>
              {target.isAnswering ? <Plug className="attached" /> : <Unplug aria-label="Not answering" />}
            </TargetHeading>
            <QuickFetch target={target} />
            <CaptureList captures={groups.get(target.label) ?? []} />
          </section>
        ))}
        {fleets.map((fleet) => (
          <section key={fleet.id}>
            <TargetHeading target={fleet} onDetach={() => detachFleet(fleet)}>
              <Server className="attached" />
            </TargetHeading>
            <CaptureList captures={groups.get(fleet.label) ?? []} />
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

function TargetHeading({
  target,
  onDetach,
  children,
}: {
  target: Pick<Target, 'id' | 'label' | 'url'>
  onDetach: () => void
  children: ReactNode
}): ReactNode {
  const isShown = useViewQuery((query) => query.target === target.id)
  return (
    <div className="sidebar-item" data-current={isShown}>
      <button
        className="sidebar-link"
        aria-current={isShown}
        title={target.url}
        onClick={() => navigate({ target: target.id })}
      >
        {children}
        <strong className="clip">{target.label}</strong>
      </button>
      <IconButton icon={X} label={`Detach from ${target.label}`} onClick={onDetach} />
    </div>
  )
}
