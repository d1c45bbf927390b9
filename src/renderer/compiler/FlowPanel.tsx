import { X } from 'lucide-react'
import { Fragment, type ReactNode } from 'react'
import { type ExplainedEscape, shownSteps } from '../../core/compiler/flow'
import type { Place } from '../../core/profile/model'
import { baseName } from '../../core/text/strings'
import { type CaptureQuestion, useReport } from '../analysis/analysis'
import { IconButton } from '../shared/Controls'
import { api, json } from '../state/api'
import { adjust, select, useViewQuery } from '../state/query'
import { useBuildsKey } from './run'
import './compiler.css'

/** The compiler's words for a step, in ours. */
const STEP_WORDS: Record<string, string | undefined> = {
  'address-of': 'its address is taken',
  'call parameter': 'passed in a call',
  assign: 'assigned',
  'assign-pair': 'assigned',
  return: 'returned',
  slice: 'sliced',
  send: 'sent',
  spill: 'given storage',
  'dot of pointer': 'a field, through a pointer',
  dot: 'a field',
  'interface-converted': 'converted to an interface',
  'slice-literal-element': 'put in a slice',
  'struct literal element': 'put in a struct',
  'range-deref': 'an element, in a range',
}

/** Under the source. It stays while its steps lead from file to file. */
export function FlowPanel({ question, place }: { question: CaptureQuestion; place: Place }): ReactNode {
  const escape = useViewQuery((query) => query.escape)
  const { builds } = useBuildsKey()
  const { data } = useReport(
    'flow',
    question,
    [escape, builds],
    (init) => json(api.compiler.flow.$post({ json: { ...question.subject, escape: escape ?? '' } }, init)),
    { enabled: escape !== undefined },
  )
  if (!escape || !data?.answer) return null
  const { sentence, remedy } = data.answer
  const close = (): void => adjust({ escape: undefined })
  return (
    <section className="flow" aria-label="Flow" onKeyDown={({ key }) => key === 'Escape' && close()}>
      <header>
        <h3 className="grow">{sentence}</h3>
        <IconButton icon={X} label="Close the flow" onClick={close} />
      </header>
      <div className="flow-body">
        <Graph escape={data.answer} place={place} />
        {remedy && (
          <p className="muted">
            <b>Usual remedy.</b> {remedy}
          </p>
        )}
      </div>
    </section>
  )
}

function Graph({ escape: { at, flow, hops }, place }: { escape: ExplainedEscape; place: Place }): ReactNode {
  const steps = shownSteps(flow)
  const link = (
    { file, line }: { file: string; line: number },
    className: string,
    text: string,
    why: string,
  ): ReactNode => (
    <li className={className}>
      <button
        className="row"
        aria-current={file === place.file && line === place.line}
        title={text}
        onClick={() => select({ function: '', file, line })}
      >
        <code className="clip">{text}</code>
        <span className="clip grow">{why}</span>
        <span className="link">
          {baseName(file)}:{line}
        </span>
      </button>
    </li>
  )
  return (
    <ol className="flow-graph">
      {link(at, 'value', hops[0].what, hops[0].function && `in ${hops[0].function}`)}
      {steps.map((step, i) => (
        <Fragment key={i}>
          {step.hop > (steps[i - 1]?.hop ?? 0) && (
            <li className="hop">
              <span className="clip">
                {hops[step.hop].function !== hops[0].function && hops[step.hop].function
                  ? `in ${hops[step.hop].function}, as `
                  : 'then, with '}
                <code>{hops[step.hop].what}</code>
              </span>
            </li>
          )}
          {link(step, step.isDecisive ? 'decisive' : '', step.text, STEP_WORDS[step.why] ?? step.why)}
        </Fragment>
      ))}
      <li className="heap">the heap</li>
    </ol>
  )
}
