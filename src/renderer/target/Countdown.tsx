import { X } from 'lucide-react'
import type { ReactNode } from 'react'
import type { Fetching, Target } from '../../main/targets/targets'
import { cancelFetch } from '../actions/fetch'
import { IconButton } from '../shared/Button'
import { useNow } from '../shared/hooks'

/** A fetch under way: the time left if the target was given one, and a way to cancel. */
export function Countdown({ target, fetching }: { target: Target; fetching: Fetching }): ReactNode {
  const { name, startedAt, seconds } = fetching
  const now = useNow(200)
  const elapsed = Math.max(0, (now - startedAt) / 1000)
  const isCounting = elapsed < seconds
  return (
    <div className="countdown">
      <progress aria-label={`Fetching ${name}`} max={seconds || 1} value={isCounting ? elapsed : undefined} />
      <span role="timer">{isCounting ? `${Math.ceil(seconds - elapsed)} s left` : 'Fetching'}</span>
      <IconButton icon={X} label={`Cancel ${name}`} onClick={() => cancelFetch(target, name)} />
    </div>
  )
}
