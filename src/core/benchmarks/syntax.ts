// The words of benchstat's filters and projections.
import { fail } from '../problem'
import { parseJson } from '../text/json'

const LONGEST_EXPRESSION = 3000

export class Words {
  private at = 0

  constructor(
    readonly flag: string,
    private readonly text: string,
  ) {
    // The parser recurses on its nesting.
    if (text.length > LONGEST_EXPRESSION)
      fail(`${flag} is longer than ${LONGEST_EXPRESSION} characters.`, 'Use a regexp, as in .name:/^Get/.')
  }

  /** Steps over it, if it comes next. */
  takes(pattern: RegExp): string | null {
    const rest = this.text.slice(this.at).trimStart()
    const found = pattern.exec(rest)?.[0] ?? null
    if (found !== null) this.at = this.text.length - rest.length + found.length
    return found
  }

  isAt(pattern: RegExp): boolean {
    return pattern.test(this.text.slice(this.at).trimStart())
  }

  /** Bare or quoted. */
  word(wanted: string): string {
    const quoted = this.takes(/^"(?:[^"\\]|\\.)*"/)
    const word = quoted ? parseJson(quoted) : this.takes(/^(?!(?:AND|OR)(?![^\s():@,]))[^\s():@,*"-][^\s():@,]*/)
    return typeof word === 'string' ? word : this.expected(wanted)
  }

  /** Between slashes. One inside brackets or parentheses does not end it. */
  regexp(): string | null {
    if (!this.takes(/^\//)) return null
    let depth = 0
    for (const { 0: token, index } of this.text.slice(this.at).matchAll(/\\.|\[(?:\[:\w+:\]|\\.|[^\]\\])*\]|[()/]/g)) {
      depth += token === '(' ? 1 : token === ')' ? -1 : 0
      if (token !== '/' || depth > 0) continue
      this.at += index + 1
      return this.text.slice(this.at - index - 1, this.at - 1)
    }
    this.at = this.text.length
    return this.expected('a closing /')
  }

  expected(what: string): never {
    fail(`${this.flag} needs ${what} here:`, `${this.text}\n${' '.repeat(this.at)}^`)
  }
}
