import { Ellipsis } from 'lucide-react'
import type { ReactNode } from 'react'
import type { Target } from '../../main/targets/targets'
import { fetchProfile } from '../actions/fetch'
import { Button, IconButton } from '../shared/Button'
import { ButtonMenu } from '../shared/Menu'
import { choicesOf, useCpuSeconds } from './choices'
import { Countdown } from './Countdown'

const SHORT_TITLES = new Map([
  ['heap', 'Heap'],
  ['cpu', 'CPU'],
  ['goroutine dump', 'Dump'],
])

/** The usual captures of a target, one click away from any view. */
export function QuickFetch({ target }: { target: Target }): ReactNode {
  const choices = choicesOf(target, useCpuSeconds())
  const rest = choices.filter(({ name }) => !SHORT_TITLES.has(name))
  return (
    <>
      <div className="quick-fetch">
        {choices
          .filter(({ name }) => SHORT_TITLES.has(name))
          .map(({ name, detail, order }) => (
            <Button
              key={name}
              title={order.seconds ? `${detail} Takes ${order.seconds} s.` : detail}
              disabled={target.fetching.some((fetching) => fetching.name === name)}
              onClick={() => void fetchProfile(target, order)}
            >
              {SHORT_TITLES.get(name)}
            </Button>
          ))}
        {rest.length > 0 && (
          <ButtonMenu
            entries={rest.map(({ title, order }) => ({ label: title, run: () => void fetchProfile(target, order) }))}
          >
            <IconButton icon={Ellipsis} label="Other profiles" />
          </ButtonMenu>
        )}
      </div>
      {target.fetching.map((fetching) => (
        <div key={fetching.name} className="quick-countdown">
          <span className="clip">{fetching.name}</span>
          <Countdown target={target} fetching={fetching} />
        </div>
      ))}
    </>
  )
}
