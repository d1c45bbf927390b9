import { Binary, X } from 'lucide-react'
import { type CSSProperties, type ReactNode, useEffect, useRef, useState } from 'react'
import type { Instruction, MachineRoutine } from '../../core/binary/disassembly'
import { binariesFor } from '../../core/captures/kinds'
import type { Place } from '../../core/profile/model'
import { baseName } from '../../core/text/strings'
import { useCommand } from '../actions/commands'
import { type Analysis, useReport } from '../analysis/analysis'
import { Button, IconButton } from '../shared/Controls'
import { FunctionName } from '../shared/Names'
import { Segmented } from '../shared/Segmented'
import { ErrorState, LoadingState } from '../shared/States'
import { api, json } from '../state/api'
import { adjust, useViewQuery } from '../state/query'
import { useWorkspace } from '../state/workspace'
import './binary.css'

const ROUTINES_SHOWN = 20

/** Addresses are of one build, so merged captures and comparisons have none. */
const hasAddresses = ({ subject, capture }: Analysis): boolean =>
  !subject.base?.length && !subject.also?.length && capture.kind !== 'dump'

export function AssemblyButton({ analysis }: { analysis: Analysis }): ReactNode {
  const isOpen = useViewQuery((query) => query.assembly) ?? false
  const hasBinary = binariesFor(analysis.capture, useWorkspace().captures).length > 0
  const toggle = (): void => adjust({ assembly: !isOpen })
  useCommand('assembly', hasAddresses(analysis) ? toggle : null)
  return (
    hasBinary &&
    hasAddresses(analysis) && (
      <Button
        look="quiet"
        icon={Binary}
        aria-label="Assembly"
        title="The line’s machine code"
        aria-pressed={isOpen}
        onClick={toggle}
      >
        <span className="roomy">Assembly</span>
      </Button>
    )
  )
}

/** Under the source: the machine code of the selected line. */
export function AssemblyPanel({ analysis, place }: { analysis: Analysis; place: Place }): ReactNode {
  const isOpen = Boolean(useViewQuery((query) => query.assembly)) && hasAddresses(analysis)
  const binaries = binariesFor(analysis.capture, useWorkspace().captures).map(({ id }) => id)
  const [scope, setScope] = useState<'line' | 'function'>('line')
  const { data, error, isPlaceholderData } = useReport(
    'code',
    analysis,
    { place, binaries },
    (options) => json(api.binaries.code.$post({ json: { ...analysis.subject, place } }, options)),
    { enabled: isOpen },
  )
  if (!isOpen) return null
  const shown = data?.details.place ?? place
  return (
    <section className={`assembly column ${isPlaceholderData ? 'stale' : ''}`} aria-label="Assembly">
      <div className="bar">
        <h3 className="grow clip">
          Assembly of {baseName(place.file)}:{place.line}
        </h3>
        <Segmented
          label="Instructions"
          value={scope}
          onChange={setScope}
          options={[
            { value: 'line', label: 'Line' },
            { value: 'function', label: 'Function' },
          ]}
        />
        <IconButton icon={X} label="Close the assembly" onClick={() => adjust({ assembly: false })} />
      </div>
      {error ? (
        <ErrorState error={error} />
      ) : !data ? (
        <LoadingState label="Disassembling…" />
      ) : data.answer.length === 0 ? (
        <p className="muted">This line’s code has no samples. Pick a line with a figure.</p>
      ) : (
        <div className="assembly-code" tabIndex={0} role="group" aria-label="Instructions">
          {data.answer.slice(0, ROUTINES_SHOWN).map((routine, i) => (
            <Routine
              key={routine.function}
              isFirst={i === 0}
              routine={routine}
              place={shown}
              isWhole={scope === 'function'}
              format={data.analysis.active.format}
            />
          ))}
          {data.answer.length > ROUTINES_SHOWN && (
            <p className="muted">
              It is inlined in {data.answer.length - ROUTINES_SHOWN} more functions, which cost less.
            </p>
          )}
        </div>
      )}
    </section>
  )
}

function Routine({
  routine,
  place,
  isFirst,
  isWhole,
  format,
}: {
  routine: MachineRoutine
  place: Place
  isFirst: boolean
  isWhole: boolean
  format: (value: number) => string
}): ReactNode {
  const { instructions } = routine
  const isOfLine = ({ isWanted, file, line }: Instruction): boolean =>
    isWanted || (line === place.line && file === baseName(place.file))
  const hottest = instructions.reduce((most, { cum }) => Math.max(most, Math.abs(cum)), 1)
  const figure = (value: number): string => (value === 0 ? '' : format(value))
  const first = instructions.findIndex(isOfLine)
  const [costliest] = instructions.filter(isOfLine).sort((a, b) => Math.abs(b.cum) - Math.abs(a.cum))
  const costliestRow = useRef<HTMLTableRowElement>(null)
  useEffect(() => {
    if (isFirst) costliestRow.current?.scrollIntoView({ block: 'nearest' })
  }, [isFirst, isWhole, costliest])
  return (
    <table>
      <thead>
        <tr>
          <th className="figure">flat</th>
          <th className="figure">cum</th>
          <th colSpan={isWhole ? 3 : 2}>
            in <FunctionName name={routine.function} />
          </th>
        </tr>
      </thead>
      <tbody>
        {instructions.map(
          (each, i) =>
            (isWhole || isOfLine(each)) && (
              <tr
                key={each.address}
                ref={each === costliest ? costliestRow : undefined}
                data-own={isOfLine(each)}
                data-gap={!isWhole && i > first && !isOfLine(instructions[i - 1])}
                style={{ '--share': Math.abs(each.cum) / hottest } as CSSProperties}
              >
                <td className="figure">{figure(each.flat)}</td>
                <td className="figure">{figure(each.cum)}</td>
                <td className="muted">{each.address.slice(2)}</td>
                <td className="clip" title={each.text}>
                  {each.text}
                </td>
                {isWhole && (
                  <td className="muted">{each.line !== instructions[i - 1]?.line && `${each.file}:${each.line}`}</td>
                )}
              </tr>
            ),
        )}
      </tbody>
    </table>
  )
}
