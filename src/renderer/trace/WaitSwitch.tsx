import { ChevronDown } from 'lucide-react'
import type { ReactNode } from 'react'
import { WAITS } from '../../core/trace/waits'
import type { Capture } from '../../main/incidents/format'
import { Button } from '../shared/Button'
import { ButtonMenu } from '../shared/Menu'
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
    label: 'Collections and pauses',
    run: () => navigate({ capture: trace }),
  }
  return (
    <ButtonMenu entries={[...siblings, whole && 'separator', whole]}>
      <Button className="measure-menu" aria-label="Kind of wait">
        <span className="clip">{WAITS[wait].title}</span> <ChevronDown />
      </Button>
    </ButtonMenu>
  )
}
