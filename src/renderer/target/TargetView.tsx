import type { ReactNode } from 'react'
import type { Target } from '../../main/targets/targets'
import { type Choice, choicesOf, CPU_SECONDS, otherEndpoints, useCpuSeconds } from '../actions/choices'
import { fetchProfile } from '../actions/fetch'
import { Button } from '../shared/Button'
import { KIND_ICONS } from '../shared/kinds'
import { Segmented } from '../shared/Segmented'
import { Countdown } from './RecordingStatus'
import { Everything } from './Everything'
import './target.css'

export function TargetView({ target }: { target: Target }): ReactNode {
  const others = otherEndpoints(target)
  return (
    <div className="page">
      <header>
        <h1 className="clip">{target.label}</h1>
        <p className="muted clip">{target.url}</p>
      </header>
      <Everything target={target} />
      <section>
        <h2 className="heading">One at a time</h2>
        <ul className="offers" aria-label="Profiles on offer">
          {choicesOf(target, useCpuSeconds()).map((choice) => (
            <Offer key={choice.name} target={target} choice={choice} />
          ))}
        </ul>
        {others.length > 0 && <p className="muted">It also serves {others.join(', ')}, which are not profiles.</p>}
      </section>
    </div>
  )
}

function Offer({
  target,
  choice: { name, title, kind, detail, order },
}: {
  target: Target
  choice: Choice
}): ReactNode {
  const Icon = KIND_ICONS[kind]
  const fetching = target.fetching.find((candidate) => candidate.name === name)
  return (
    <li>
      <Icon />
      <div className="grow">
        <h2 className="clip">{title}</h2>
        <p className="muted">{detail}</p>
      </div>
      {name === 'cpu' && !fetching && (
        <Segmented
          label="Duration"
          value={String(order.seconds)}
          options={CPU_SECONDS.map((seconds) => ({ value: String(seconds), label: `${seconds} s` }))}
          onChange={(seconds) => useCpuSeconds.setState(Number(seconds), true)}
        />
      )}
      {fetching ? (
        <Countdown target={target} fetching={fetching} />
      ) : (
        <Button aria-label={`Capture ${title}`} onClick={() => void fetchProfile(target, order)}>
          Capture
        </Button>
      )}
    </li>
  )
}
