import { COMMENT_OR_LITERAL } from '../../go/declarations'

export type Dialect = 'gcassert' | 'go-escape-lint' | 'lem' | 'checkescape'

export interface Violation {
  file: string
  line: number
  message: string
}

export interface Directive {
  dialect: Dialect
  file: string
  line: number
  text: string
}

export interface Checked extends Directive {
  /** Why the directive was not checked, or null if it was. */
  skipped: string | null
  violations: Violation[]
}

export interface Comment {
  line: number
  text: string
  /** Whether there is code before it on its line. */
  isTrailing: boolean
}

export interface GoFile {
  file: string
  text: string
  comments: Comment[]
}

export const goFileOf = (file: string, text: string): GoFile => ({ file, text, comments: commentsIn(text) })

/** Finds the comments of a Go file. It skips literals, because a `//` in a string does not start a comment. */
function commentsIn(source: string): Comment[] {
  const comments: Comment[] = []
  let [line, counted] = [1, 0]
  for (const { 0: text, index } of source.matchAll(COMMENT_OR_LITERAL)) {
    if (!text.startsWith('/')) continue
    for (; counted < index; counted++) if (source.charCodeAt(counted) === 10) line++
    const before = source.slice(source.lastIndexOf('\n', index) + 1, index)
    comments.push({ line, text: text.trimEnd(), isTrailing: before.trim() !== '' })
  }
  return comments
}

export const judged = (directive: Directive, violations: Violation[]): Checked => ({
  ...directive,
  skipped: null,
  violations,
})

export const failed = (directive: Directive, message: string): Checked =>
  judged(directive, [{ file: directive.file, line: directive.line, message }])

export const skipped = (directive: Directive, why: string): Checked => ({ ...directive, skipped: why, violations: [] })
