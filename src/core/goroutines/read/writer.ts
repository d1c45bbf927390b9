import { profileWarnings } from '../../caveats/profile'
import { readDebugLines } from '../../formats/debug-text'
import type { Profile } from '../../profile/model'
import { copyOf } from '../../text/strings'
import { plural } from '../../text/units'
import { dumpOfProfile } from '../as-profile'
import type { Crash, Dump } from '../model'
import { DumpBuilder, type DumpStart, type TextBudget } from './dump-builder'
import { type PrintedGoroutine, TracebackParser, type UnreadCounts } from './parser'
import { timeIn } from './prefix'
import type { LogLine } from './streams'
import { NO_ID } from './tokens'

const calls = ({ frames }: PrintedGoroutine, name: string): boolean =>
  frames.slice(0, 3).some((frame) => frame.function === name)

/**
 * Finds where one dump of a log ends and the next begins: at a crash, at the goroutine that writes a dump, or where a
 * goroutine id repeats.
 */
class DumpSplitter {
  private readonly found: LoggedDump[] = []
  private current: DumpBuilder
  /** Stacks that the program logged one at a time. Together they do not show the process at any one time. */
  private readonly lone: DumpBuilder
  /**
   * A dump starts with the goroutine that asked for it, so a running goroutine may belong to the next dump. We hold it
   * back until the goroutine after it shows which.
   */
  private held: PrintedGoroutine | null = null
  /**
   * Goroutines that a crash printed with no stack because they were running on another thread. That thread's own
   * section may print the stack later.
   */
  private readonly unavailable = new Map<number, PrintedGoroutine>()
  private cuts = 0
  private sectionCrash: Crash | null = null

  constructor(private readonly budget: TextBudget) {
    this.current = new DumpBuilder(budget)
    this.lone = new DumpBuilder(budget)
  }

  add(printed: PrintedGoroutine): void {
    const { id } = printed.header
    const { state } = printed.details
    const isRunning = state === 'running'
    if (printed.crash?.kind === 'recovered' || (isRunning && calls(printed, 'runtime/debug.Stack')))
      return this.lone.add(printed)

    const isSection = printed.isSection && this.current.crash !== null
    if (isSection) this.sectionCrash = printed.crash
    const isRepeat =
      this.current.ids.has(id) ||
      (id !== NO_ID && this.held?.header.id === id) ||
      (this.current.total > 0 && this.current.leakChecker !== printed.header.leakChecker)
    if (isRepeat && this.sectionCrash && (isRunning || state === 'syscall')) return
    const isOpening =
      (printed.crash !== null && !isSection) || (isRunning && calls(printed, 'runtime/pprof.writeGoroutineStacks'))
    if (isOpening || isRunning) this.release()
    if (isOpening || isRepeat) this.startNext()
    this.release()

    this.unavailable.delete(id)
    if (printed.frames.length === 0 && isRunning && !printed.crash) this.unavailable.set(id, printed)
    else if (isRunning && this.current.total > 0 && !isSection) this.held = printed
    else this.current.add(printed)
  }

  /** `cuts` counts the dumps that stop in the middle of a goroutine and that the parser did not report. */
  finish(endsInHeader: boolean): { found: LoggedDump[]; lone: LoggedDump | null; cuts: number } {
    this.release()
    if (endsInHeader && this.current.total > 0) this.noteCut()
    this.startNext()
    return {
      found: this.found,
      cuts: this.cuts,
      lone: this.lone.total > 0 ? { dump: this.lone.finish('tracebacks'), order: this.lone.start.order } : null,
    }
  }

  private release(): void {
    if (this.held) this.current.add(this.held)
    this.held = null
  }

  private noteCut(): void {
    this.cuts += Number(!this.current.isDamaged)
    this.current.isDamaged = true
  }

  private startNext(): void {
    if (this.current.stopsShort) this.noteCut()
    for (const printed of this.unavailable.values()) this.current.add(printed)
    this.unavailable.clear()
    if (this.current.total > 0) this.found.push({ dump: this.current.finish('dump'), order: this.current.start.order })
    this.current = new DumpBuilder(this.budget)
    this.current.crash = this.sectionCrash
    this.sectionCrash = null
  }
}

/** A dump, and where in the log it starts. `profile` is set only if the dump was `debug=1` text. */
export interface LoggedDump {
  dump: Dump
  order: number
  profile?: Profile
}

/** Reads the dumps and `debug=1` goroutine profiles that one process wrote to a log. */
export class WriterDumps {
  private readonly splitter: DumpSplitter
  private readonly parser = new TracebackParser((printed) => this.splitter.add(printed))
  /** `lines` lacks its heading if the text began with a record. */
  private readonly listings: (DumpStart & { lines: string[]; lacksHeading?: boolean })[] = []
  /** The lines of the `debug=1` profile that is being read. Null once a profile of another kind starts. */
  private open: string[] | null = null
  private others = 0

  constructor(
    budget: TextBudget,
    private readonly nextOrder: () => number,
  ) {
    this.splitter = new DumpSplitter(budget)
  }

  push({ token, envelope }: LogLine): void {
    if (token.kind === 'heading') {
      this.open = [copyOf(token.text)]
      this.listings.push({ order: this.nextOrder(), time: timeIn(`${envelope} ${token.prefix}`), lines: this.open })
    } else if (token.kind === 'other-heading') {
      this.open = null
      this.others++
    } else if (token.kind === 'record' || token.kind === 'comment') {
      // A block or mutex profile's record has two numbers, and the first would be the end of the prefix.
      if (!this.open && this.others === 0 && token.text.includes('@ 0x') && !/(?:^|\s)\d+ $/.test(token.prefix))
        this.listings.push({ order: this.nextOrder(), time: null, lines: (this.open = []), lacksHeading: true })
      this.open?.push(copyOf(token.text))
    } else {
      if (token.kind === 'header') {
        token.envelope = envelope
        token.order = this.nextOrder()
      }
      this.parser.push(token)
    }
  }

  finish(
    endsInHeader: boolean,
    isLineEnded: boolean,
  ): {
    found: LoggedDump[]
    lone: LoggedDump | null
    losses: UnreadCounts
    warnings: string[]
  } {
    const losses = this.parser.finish(isLineEnded)
    const { found, lone, cuts } = this.splitter.finish(endsInHeader)
    losses.cuts += cuts
    const warnings = this.others > 0 ? [`Left out ${plural(this.others, 'profile')} of another kind.`] : []
    for (const { order, time, lines, lacksHeading } of this.listings) {
      // Without a heading, only its frames show that a record is one of goroutines.
      if (lacksHeading && (found.length > 0 || this.listings.length > 1 || !lines.some((line) => line.includes('+0x'))))
        continue
      const total = lines.reduce((sum, line) => sum + Number(/^\d+(?= @)/.exec(line)?.[0] ?? 0), 0)
      const { profile, warnings: own } = readDebugLines(
        lacksHeading ? [`goroutine profile: total ${total}`, ...lines] : lines,
      )
      if (lacksHeading) own.push('The text lacks its first line, so it may have only some of the goroutines.')
      const dump = dumpOfProfile(profile) as Dump
      found.push({
        dump: { ...dump, time, scope: own.length > 0 && dump.scope === 'all' ? 'some' : dump.scope },
        order,
        profile,
      })
      // Go 1.27 lists main's empty select as a leak with no stack. That must not raise a warning about symbols.
      warnings.push(...own, ...(dump.total > 1 ? profileWarnings(profile) : []))
    }
    return { found, lone, losses, warnings }
  }
}
