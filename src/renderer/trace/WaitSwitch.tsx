import type { ReactNode } from 'react'
import { WAITS } from '../../core/trace/waits'
import type { Capture } from '../../main/incidents/format'
import { ChoiceMenu } from '../shared/Menu'
import { navigate } from '../state/query'
import { useWorkspace } from '../state/workspace'

/** From one of a trace's profiles to the others, and back to the trace. */
export function WaitSwitch({ traced: { trace, wait } }: { traced: NonNullable<Capture['traced']> }): ReactNode {
  const { captures } = useWorkspace()
  const siblings = captures.flatMap(({ id, traced }) =>
    traced?.trace === trace
      ? { label: WAITS[traced.wait].title, checked: traced.wait === wait, run: () => navigate({ capture: id }) }
      : [],
  )
  const whole = captures.some(({ id }) => id === trace) && {
    label: 'The whole trace',
    run: () => navigate({ capture: trace }),
  }
  return (
    <ChoiceMenu label="Kind of wait" value={WAITS[wait].title} entries={[...siblings, whole && 'separator', whole]} />
  )
}
