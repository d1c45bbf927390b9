import { Ban } from 'lucide-react'
import type { CSSProperties, ReactNode } from 'react'
import { percent, withCommas } from '../../core/text/numbers'
import { displayValue } from '../../core/text/units'
import { type Analysis, useReport } from '../analysis/analysis'
import { Button, IconButton } from '../shared/Button'
import { ErrorState, LoadingState } from '../shared/States'
import { api, json } from '../state/api'
import { addFilter } from './filters'

/** Each label's values with their shares. One click keeps, or drops, the samples that have one. */
export function LabelPicker({ analysis, onDone }: { analysis: Analysis; onDone: () => void }): ReactNode {
  const { subject, outputUnit } = analysis
  // With the label filters on, the other values could not be picked.
  const options = { ...subject.options, tagFocus: undefined, tagIgnore: undefined }
  const { data, error } = useReport('labels', analysis, null, (init) =>
    json(api.reports.labels.$post({ json: { ...subject, options } }, init)),
  )
  if (error) return <ErrorState error={error} />
  if (!data) return <LoadingState label="Reading labels…" />
  const { tags, total, unit } = data.answer
  if (tags.length === 0)
    return <p className="muted">These samples have no labels. A program sets them with pprof.Do.</p>
  const apply =
    (...filter: Parameters<typeof addFilter>) =>
    (): void => {
      addFilter(...filter)
      onDone()
    }
  const sections = tags.map(({ key, values, more }) => (
    <section key={key} className="label-values" aria-label={key}>
      <header>
        <h3 className="heading grow clip">{key === 'bytes' ? 'bytes (the size of each allocation)' : key}</h3>
        <Button look="quiet" title={`tagroot=${key}`} onClick={apply('tagRoot', key)}>
          Group by this
        </Button>
      </header>
      {values.map(({ name, value, filter }) => (
        <div key={name} className="row">
          <button className="grow" title={`tagfocus=${filter}`} onClick={apply('tagFocus', filter)}>
            <span className="clip grow">{name}</span>
            <span className="figure">{displayValue(value, unit, outputUnit)}</span>
            <span className="percent share-bar" style={{ '--share': Math.abs(value) / (total || 1) } as CSSProperties}>
              {percent(value, total)}
            </span>
          </button>
          <IconButton icon={Ban} label={`Drop ${key} ${name}`} onClick={apply('tagIgnore', filter)} />
        </div>
      ))}
      {more > 0 && <p className="muted">and {withCommas(more)} smaller ones</p>}
    </section>
  ))
  return (
    <>
      {Boolean(subject.base?.length) && (
        <p className="muted label-side">These figures are of the new side alone. A pick filters both.</p>
      )}
      {sections}
    </>
  )
}
