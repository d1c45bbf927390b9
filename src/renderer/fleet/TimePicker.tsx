import { Clock, RefreshCw } from 'lucide-react'
import { type ReactNode, useState } from 'react'
import { Button, IconButton } from '../shared/Button'
import { Field, submitting } from '../shared/Field'
import { Popover } from '../shared/Dialog'
import { change } from '../state/query'

const PRESETS = ['15m', '1h', '6h', '24h']

export function TimePicker({ from, to, refresh }: { from: string; to: string; refresh: () => void }): ReactNode {
  const [typed, setTyped] = useState<{ from: string; to: string } | null>(null)
  const show = (times: { from: string; to: string }): void => {
    setTyped(null)
    change({ from: times.from.trim(), to: times.to.trim(), ranges: undefined })
  }
  const text = to === 'now' && from.startsWith('now-') ? `Last ${from.slice(4)}` : `${from} to ${to}`
  const trigger = (
    <Button className="measure-menu" icon={Clock} aria-label={`Time: ${text}`}>
      <span className="clip">{text}</span>
    </Button>
  )
  return (
    <>
      <Popover
        trigger={trigger}
        label="Time"
        isOpen={typed !== null}
        setIsOpen={(isOpen) => setTyped(isOpen ? { from, to } : null)}
      >
        {typed && (
          <form className="time-picker" onSubmit={submitting(() => show(typed))}>
            <div>
              {PRESETS.map((length) => (
                <Button key={length} onClick={() => show({ from: `now-${length}`, to: 'now' })}>
                  Last {length}
                </Button>
              ))}
            </div>
            <Field
              label="From"
              placeholder="now-2d"
              value={typed.from}
              onChange={(text) => setTyped({ ...typed, from: text })}
            />
            <Field
              label="To"
              placeholder="now"
              value={typed.to}
              onChange={(text) => setTyped({ ...typed, to: text })}
            />
            <p className="muted">As now-2d, or 2026-03-01T10:15:00Z.</p>
            <Button type="submit" look="primary">
              Show
            </Button>
          </form>
        )}
      </Popover>
      <IconButton icon={RefreshCw} label="Refresh" onClick={refresh} />
    </>
  )
}
