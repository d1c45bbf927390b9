import { type ReactNode, useState } from 'react'
import { FILTER_FLAGS, FILTER_NAMES, type FilterName } from '../../core/reports/view'
import { Button } from '../shared/Button'
import { change, currentQuery } from '../state/query'
import { FILTER_MEANINGS } from './filters'

/** Adds a filter, or edits the one named. */
export function FilterForm({ editing, onDone }: { editing?: FilterName; onDone: () => void }): ReactNode {
  const [name, setName] = useState(editing ?? FILTER_NAMES.find((each) => !currentQuery()[each]) ?? 'focus')
  const [pattern, setPattern] = useState(currentQuery()[name] ?? '')
  return (
    <form
      className="filter-form"
      onSubmit={(event) => {
        event.preventDefault()
        change({ ...(editing && { [editing]: undefined }), [name]: pattern, zoom: [] })
        onDone()
      }}
    >
      <select
        className="field"
        aria-label="Kind of filter"
        value={name}
        onChange={({ target }) => setName(target.value as FilterName)}
      >
        {FILTER_NAMES.map((each) => (
          <option key={each} value={each}>
            {FILTER_FLAGS[each]}
          </option>
        ))}
      </select>
      <label className="field grow">
        <input
          autoFocus
          aria-label="Pattern"
          placeholder="A Go regexp"
          spellCheck={false}
          value={pattern}
          onChange={({ target }) => setPattern(target.value)}
        />
      </label>
      <Button type="submit" look="primary">
        Apply
      </Button>
      <p className="muted">{FILTER_MEANINGS[name]}</p>
    </form>
  )
}
