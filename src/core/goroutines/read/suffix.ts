import { quoteRegexp } from '../../text/strings'

const HEADER_AND_MORE = /goroutine \d+ (?:\w+=\S+ )*\[[^\]]*\](?: \{.*\})?:(\s*[^\s\\].{0,200})$/

/** Takes off what a log puts after each line, such as `<br>`. It is believed once a header and the next line both have it. */
export class Suffix {
  private known: RegExp | null = null
  private trial: { header: string; pattern: RegExp } | null = null

  constructor(private readonly visit: (line: string) => void) {}

  line(line: string): void {
    if (this.trial) {
      const { header, pattern } = this.trial
      this.trial = null
      if (pattern.test(line) && !line.includes('goroutine ')) this.known = pattern
      this.visit(this.known ? header.replace(this.known, '') : header)
    }
    if (!this.known && !line.includes(']')) return this.visit(line)
    const stripped = this.known ? line.replace(this.known, '') : line
    const isPlain = stripped.endsWith(':') || stripped.length > 2000 || !stripped.includes(']:')
    // A quote ends a field, which is the unwrapper's to find.
    const suffix = isPlain ? undefined : HEADER_AND_MORE.exec(stripped)?.[1]
    if (!suffix || /^\s*"|^#0/.test(suffix) || suffix.startsWith('\x1b')) return this.visit(stripped)
    this.trial = { header: line, pattern: new RegExp(`\\s*${quoteRegexp(suffix.trim()).replace(/\d+/g, '\\d+')}\\s*$`) }
  }

  end(): void {
    if (this.trial) this.visit(this.trial.header)
  }
}
