import type { Place } from '../../profile/model'
import type { Crash, Dump, GoroutineGroup } from '../model'
import type { Frame, PrintedGoroutine } from './parser'
import { timeIn } from './prefix'
import { NO_ID } from './tokens'

/** Each group keeps the text of this many goroutines, whatever the budget: verdicts read their arguments. */
const TEXTS_ALWAYS_KEPT = 20
/** The first argument of each of these functions is the address of what the goroutine waits on. */
const WAITS_ON =
  /^(?:(?:internal\/)?sync\.(?:\(\*Mutex\)\.lockSlow|\(\*Mutex\)\.Lock|\(\*RWMutex\)\.R?Lock|\(\*WaitGroup\)\.Wait|runtime_notifyListWait)|runtime\.chan(?:send|recv)|database\/sql\.\(\*DB\)\.conn|golang\.org\/x\/sync\/semaphore\.\(\*Weighted\)\.Acquire)$/

interface GroupInProgress {
  group: GoroutineGroup
  frames: Frame[]
  createdBy: Frame | null
  /** The indexes of the frames whose first argument may be the address waited on, innermost first. */
  addressFrames: number[]
}

/** How many more characters of goroutine text may be kept. All the dumps of a source share one budget. */
export interface TextBudget {
  left: number
}

/** Where in its log a dump starts. */
export interface DumpStart {
  order: number
  time: number | null
}

const plain = ({ function: name, file, line }: Frame): Place => ({ function: name, file, line })

/**
 * Parses the first word of an argument list such as `(0xc000012345, 0x1)`. Returns 0 if the list does not start with a
 * word, or if a `?` marks the word as possibly stale.
 */
function firstWord(args: string): number {
  let value = 0
  for (let at = 3; args.charCodeAt(2) === 120 && at < args.length; at++) {
    const code = args.charCodeAt(at)
    if (code === 44 || code === 41) return value
    if (code === 63) break
    value = value * 16 + (code <= 57 ? code - 48 : code - 87)
  }
  return 0
}

/** Groups the goroutines of one dump by stack and creator as they come. */
export class DumpBuilder {
  readonly ids = new Set<number>()
  total = 0
  crash: Crash | null = null
  private readonly byHash = new Map<number, GroupInProgress[]>()
  private last: GroupInProgress | null = null
  isDamaged = false
  leakChecker: string | undefined
  start: DumpStart = { order: 0, time: null }

  constructor(private readonly budget: TextBudget) {}

  add(printed: PrintedGoroutine): void {
    const { header, details, parent, args, pieces } = printed
    this.leakChecker = header.leakChecker
    const { group, addressFrames } = (this.last = this.entryOf(printed))
    const text = group.count < TEXTS_ALWAYS_KEPT || this.budget.left > 0 ? pieces.join('') : null
    this.budget.left -= text?.length ?? 0
    let address = 0
    for (const frame of addressFrames) address ||= firstWord(args[frame])
    const { state, waitMinutes, labels } = details
    group.goroutines.push({
      id: header.id === NO_ID ? 0 : header.id,
      count: 1,
      parent,
      state,
      waitMinutes,
      labels,
      address,
      text,
    })
    group.count++
    if (header.id !== NO_ID) this.ids.add(header.id)
    this.isDamaged ||= printed.isDamaged
    this.crash ??= printed.crash
    if (this.total++ === 0) this.start = { order: header.order, time: timeIn(`${header.envelope} ${header.prefix}`) }
  }

  /**
   * Whether the last goroutine looks cut off: it has no creator, and another stack starts with the same frames. A
   * missing creator alone proves nothing, because some goroutines have none.
   */
  get stopsShort(): boolean {
    const { last } = this
    if (!last || last.createdBy || last.frames.length === 0 || last.group.count > 1) return false
    return [...this.byHash.values()]
      .flat()
      .some((other) => other !== last && last.frames.every((frame, i) => frame === other.frames[i]))
  }

  finish(form: Dump['form']): Dump {
    const { total, crash, leakChecker } = this
    const groups = [...this.byHash.values()].flat().map(({ group }) => group)
    // By default, a panic prints only its own goroutine.
    const isPartial =
      this.isDamaged || form === 'tracebacks' || (total === 1 && crash !== null && crash.kind !== 'deadlock')
    return {
      form,
      scope: leakChecker ? 'leaked' : isPartial ? 'some' : 'all',
      ...(leakChecker && { leakChecker }),
      total,
      groups: groups.sort((a, b) => b.count - a.count),
      crash,
      time: this.start.time,
      writer: '',
    }
  }

  private entryOf({ frames, createdBy, elidedAt, ancestry }: PrintedGoroutine): GroupInProgress {
    let hash = createdBy?.serial ?? -1
    for (const { serial } of frames) hash = (Math.imul(hash, 0x01000193) + serial) & 0x3fffffff
    let alike = this.byHash.get(hash)
    if (!alike) this.byHash.set(hash, (alike = []))
    for (const entry of alike) {
      const isSame = entry.createdBy === createdBy && entry.frames.length === frames.length
      if (isSame && entry.frames.every((frame, i) => frame === frames[i])) return entry
    }
    const stack = { frames: frames.map(plain), createdBy: createdBy && plain(createdBy), ancestry: ancestry.map(plain) }
    const addressFrames = frames.slice(0, 8).flatMap((frame, i) => (WAITS_ON.test(frame.function) ? i : []))
    alike.push({ group: { ...stack, elidedAt, count: 0, goroutines: [] }, frames, createdBy, addressFrames })
    return alike[alike.length - 1]
  }
}
