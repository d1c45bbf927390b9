import { readDebugLines } from '../../formats/debug-text'
import { profileWarnings } from '../../caveats/profile'
import type { Profile } from '../../profile/model'
import { plural } from '../../text/numbers'
import { copyOf } from '../../text/strings'
import { dumpOfProfile } from '../as-profile'
import type { Dump } from '../model'
import type { DumpStart, TextBudget } from './dump-builder'
import { type UnreadCounts, TracebackParser } from './parser'
import { timeIn } from './prefix'
import { DumpSplitter } from './splitter'
import type { LogLine } from './streams'

/** A dump, and where in the log it starts. Only one that was `debug=1` text has a profile of its own. */
export interface LoggedDump {
  dump: Dump
  order: number
  profile?: Profile
}

/** Reads the dumps of one writer of a log. */
export class WriterReader {
  private readonly splitter: DumpSplitter
  private readonly parser = new TracebackParser((printed) => this.splitter.add(printed))
  private readonly listings: (DumpStart & { lines: string[] })[] = []
  /** The lines of the last listing, until a profile of another kind starts. */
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
    } else if (token.kind === 'record' || token.kind === 'comment') this.open?.push(copyOf(token.text))
    else {
      if (token.kind === 'header') {
        token.envelope = envelope
        token.order = this.nextOrder()
      }
      this.parser.push(token)
    }
  }

  finish(endsInHeader: boolean): {
    found: LoggedDump[]
    lone: LoggedDump | null
    losses: UnreadCounts
    warnings: string[]
  } {
    const losses = this.parser.finish()
    const { found, lone, cuts } = this.splitter.finish(endsInHeader)
    losses.cuts += cuts
    const warnings = this.others > 0 ? [`Left out ${plural(this.others, 'profile')} of another kind.`] : []
    for (const { order, time, lines } of this.listings) {
      const { profile, warnings: own } = readDebugLines(lines)
      const dump = dumpOfProfile(profile) as Dump
      found.push({
        dump: { ...dump, time, scope: own.length > 0 && dump.scope === 'all' ? 'some' : dump.scope },
        order,
        profile,
      })
      // Go 1.27 lists main's empty select as a leak with no stack, which is no missing symbol.
      warnings.push(...own, ...(dump.total > 1 ? profileWarnings(profile) : []))
    }
    return { found, lone, losses, warnings }
  }
}
