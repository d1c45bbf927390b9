import { type ReactNode, useEffect } from 'react'
import { FormProblem } from '../shared/States'
import { editNotes, loadNotes, useNotes } from '../state/notes'

export function Notes({ id }: { id: string }): ReactNode {
  const notes = useNotes((all) => all[id])
  useEffect(() => {
    const load = (): void => void loadNotes(id)
    load()
    // They are a plain file, which an editor may have changed.
    addEventListener('focus', load)
    return () => removeEventListener('focus', load)
  }, [id])
  return (
    <section className="notes">
      <div>
        <h2 className="heading grow">Notes</h2>
        <span className="muted" role="status">
          {!notes?.text && !notes?.saved
            ? 'Markdown'
            : notes.text === notes.saved
              ? 'Saved'
              : notes.problem
                ? 'Not saved'
                : 'Saving…'}
        </span>
      </div>
      <textarea
        className="field"
        aria-label="Notes"
        placeholder="What happened, what was tried, and what the next person should know."
        disabled={!notes || notes.saved === null}
        value={notes?.text ?? ''}
        onChange={({ target }) => editNotes(id, target.value)}
      />
      {notes?.problem && <FormProblem problem={notes.problem} />}
    </section>
  )
}
