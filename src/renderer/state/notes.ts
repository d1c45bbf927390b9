// Notes are kept here and not in their text field, so that leaving the page or a failed write loses nothing.
import { create } from 'zustand'
import { type Problem, toProblem } from '../../core/problem'
import { api, json } from './api'

const SAVE_DELAY_MS = 300
const RETRY_MS = 5000

interface Notes {
  text: string
  /** The file's text when we last read or wrote it. Null if it could not be read. */
  saved: string | null
  problem?: Problem
}

export const useNotes = create<Record<string, Notes | undefined>>(() => ({}))

const notesOf = (id: string): Notes => useNotes.getState()[id] ?? { text: '', saved: null }
const isEdited = ({ text, saved }: Notes): boolean => saved !== null && text !== saved
let saving = Promise.resolve()
let timer: number | undefined

export async function loadNotes(id: string): Promise<void> {
  const before = useNotes.getState()[id]
  const loaded: Notes = await json(api.incidents[':id'].notes.$get({ param: { id } })).then(
    ({ text }) => ({ text, saved: text }),
    (error) => ({ ...notesOf(id), problem: toProblem(error) }),
  )
  if (before === useNotes.getState()[id] && !isEdited(notesOf(id))) useNotes.setState({ [id]: loaded })
}

export function editNotes(id: string, text: string): void {
  useNotes.setState({ [id]: { ...notesOf(id), text } })
  saveIn(SAVE_DELAY_MS)
}

function saveIn(delayMs: number): void {
  clearTimeout(timer)
  timer = window.setTimeout(() => void saveNotes(), delayMs)
}

/** Resolves once all that has been typed is written, or has failed to be. */
export function saveNotes(): Promise<void> {
  return (saving = saving.then(async () => {
    for (const id of Object.keys(useNotes.getState())) if (isEdited(notesOf(id))) await save(id)
  }))
}

async function save(id: string): Promise<void> {
  const { text, saved } = notesOf(id)
  try {
    // A keepalive request, which may outlive its page, is limited to 64 kB.
    const init = { keepalive: text.length + (saved?.length ?? 0) < 16_000 }
    const written = await json(
      api.incidents[':id'].notes.$put({ param: { id }, json: { text, replaces: saved ?? '' } }, { init }),
    )
    // The server appends any text that was written elsewhere after ours.
    useNotes.setState({ [id]: { text: notesOf(id).text + written.text.slice(text.length), saved: written.text } })
  } catch (error) {
    useNotes.setState({ [id]: { ...notesOf(id), problem: toProblem(error) } })
    saveIn(RETRY_MS)
  }
}

addEventListener('pagehide', () => void saveNotes())
