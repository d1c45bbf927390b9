import type { Place } from '../../profile/model'
import { copyOf } from '../../text/strings'
import type { Crash } from '../model'
import { CrashMessage } from './crash'
import { BARE, type Shape, shapeOf, withoutPrefix } from './prefix'
import { NO_ID, parseDetails, type Details, type Token } from './tokens'

export interface Frame extends Place {
  /** Equal frames share one object, and this number identifies it. */
  readonly serial: number
  /** The frame's second line as Go prints it, with the file and the line number. */
  readonly position: string
}

/** A goroutine as it was printed. Its strings are slices that keep the input alive, so copy any that you store. */
export interface PrintedGoroutine {
  header: Extract<Token, { kind: 'header' }>
  details: Details
  frames: Frame[]
  /** The argument list of each frame, in the order of `frames`. */
  args: string[]
  elidedAt: number | null
  createdBy: Frame | null
  parent: number
  ancestry: Frame[]
  /** Joining these pieces gives the goroutine's text. */
  pieces: string[]
  /** The crash whose message was printed just before this goroutine. */
  crash: Crash | null
  /** Whether it follows a `-----` line, which `GOTRACEBACK=crash` prints before each further thread. */
  isSection: boolean
  /** Whether some of its lines, or some lines just before it, are missing. */
  isDamaged: boolean
}

/**
 * Counts what could not be read: goroutines that are cut off, unreadable headers, incomplete frames, and stacks whose
 * end is missing. `marked` counts the dumps that end in `CUT_MARK`, and `unplaced` the stacks that have no file lines.
 */
export type UnreadCounts = Record<'cuts' | 'headers' | 'frames' | 'ends' | 'marked' | 'unplaced', number>

/**
 * The first line of a frame, which waits for its position line. `fits` is true if its log prefix has the same shape as
 * the previous line's. A stray log line usually has another shape.
 */
interface Pending {
  name: string
  text: string
  shape: Shape
  fits: boolean
  /** The argument list, or null for a `created by` line. */
  args: string | null
  parent: number
}

/** Matches what can be a source path. Only an absolute path may have spaces, and no path has a time of day. */
const PATH = /^(?!.*\d:\d\d)(?:\/|[a-z]:[/\\]|\S+$)/i
const ROOT = /^(?:runtime\.(?:goexit|main|cgocallback|runfinq|runFinalizers|runCleanups)|main\.main$)|_cgoexp/
/** What the main goroutine runs before `main.main`. */
const INIT = /\.init\b/
/** Go 1.19 stops at 100 frames, hidden ones included, and may not say so. A stack this deep may be truncated. */
const MAY_BE_ELIDED = 90
/** Up to this many frames with one line number are searched in a list, which is faster than hashing their text. */
const FEW_ON_A_LINE = 32
const MAX_DETAILS_CACHED = 50_000

/**
 * Turns the tokens of `debug=2` dumps and tracebacks into goroutines. It emits each goroutine when the next stack
 * starts or the input ends. Damaged input does not stop it: `finish` returns counts of what was lost.
 *
 *     goroutine 7 [chan send, 5 minutes]:      header
 *     main.fetch(0xc000012345)                 call
 *         /src/main.go:41 +0x5d                position
 *     created by main.main in goroutine 1      creator
 *         /src/main.go:20 +0x25                position
 */
export class TracebackParser {
  private current: PrintedGoroutine | null = null
  /**
   * The part of the traceback that is being read. `live` is the goroutine's own frames. Its `created by` frame ends
   * them, and only `ancestors` may follow. `foreign` frames belong to no goroutine.
   */
  private part: 'live' | 'created' | 'ancestors' | 'foreign' = 'live'
  private pending: Pending | null = null
  private shape = BARE
  private isSection = false
  private hasLoss = false
  /**
   * Set when the last line was a position with nothing after its line number. If the input ends there, the number may
   * have lost digits. Such a line is `expected` for an inlined call and `odd` otherwise.
   */
  private bareEnd: 'expected' | 'odd' | null = null
  private readonly message = new CrashMessage()
  private readonly framesByLine = new Map<number, Frame[]>()
  private readonly otherFrames = new Map<string, Frame>()
  private frameCount = 0
  private readonly details = new Map<string, Details | null>()
  private readonly lost = { headers: 0, frames: 0, ends: 0, marked: 0, unplaced: 0 }
  /** Until the text has shown a position, the calls of a stack are held here, since it may have lost them all. */
  private unplaced: Pending[] | null = []

  constructor(private readonly emit: (goroutine: PrintedGoroutine) => void) {}

  push(token: Token): void {
    if (token.kind !== 'text') this.bareEnd = null
    switch (token.kind) {
      case 'call':
        return this.call(token.head, token.args)
      case 'position':
        return this.position(token)
      case 'header':
        return this.header(token)
      case 'creator': {
        const { name, text, parent, prefix } = token
        const shape = shapeOf(prefix)
        return this.expect({ name, text, shape, fits: shape.fields === this.shape.fields, args: null, parent })
      }
      default:
        this.marker(token.kind, token.prefix, token.text)
    }
  }

  /** Ends the input and says what could not be read. `isLineEnded` says that its last line has its line break. */
  finish(isLineEnded: boolean): UnreadCounts {
    // Whoever masks ids may remove offsets too.
    if (isLineEnded && this.current?.header.id === NO_ID) this.bareEnd = null
    this.adoptUnplaced()
    const { current, lost } = this
    const isCut = current !== null && (this.pending?.fits === true || this.bareEnd === 'odd' || this.lacksEnd(current))
    if (isCut) {
      current.isDamaged = true
      if (this.bareEnd && this.part === 'live') current.frames.pop()
      if (this.bareEnd && this.part === 'created') current.createdBy = null
    }
    this.pending = null
    this.close(isCut)
    return { ...lost, cuts: Number(isCut) }
  }

  private marker(kind: Token['kind'], prefix: string, text: string): void {
    const { current } = this
    if (kind === 'text') this.message.add(text)
    else if (kind === 'crash') this.message.start(prefix, text)
    else if (kind === 'cut') {
      this.lost.marked++
      this.hasLoss = true
      this.close(true)
    } else if (kind === 'separator') this.isSection = true
    else if (kind === 'other-stack') this.skipStack()
    else if (kind === 'unread-header') {
      // A log line may well say "goroutine 7 [pool] is done".
      const isMeant = /[\]}]:$/.test(text) || shapeOf(prefix).fields === this.shape.fields
      if (isMeant) this.skipStack(true)
    } else if (current && this.part !== 'foreign') {
      current.pieces.push(kind === 'unavailable' ? '\n\t' : '\n', text)
      if (kind === 'ancestor') this.part = 'ancestors'
      else if (kind === 'elision' && this.part === 'live') current.elidedAt = current.frames.length
      else if (kind === 'c-frame') this.addFrame(current, this.frame('non-Go function', '', 0), '')
    }
  }

  private header(header: Extract<Token, { kind: 'header' }>): void {
    this.shape = shapeOf(header.prefix)
    // Goroutine 0 is a thread's scheduler stack, printed after a signal.
    if (header.id === 0) return this.skipStack()
    const details = this.detailsOf(header.details)
    if (!details) return this.skipStack(true)
    this.close()
    this.current = {
      header,
      details,
      frames: [],
      args: [],
      elidedAt: null,
      createdBy: null,
      parent: 0,
      ancestry: [],
      pieces: [header.text],
      crash: this.message.take(header.id, this.shape),
      isSection: this.isSection,
      isDamaged: this.hasLoss,
    }
    this.isSection = this.hasLoss = false
  }

  private call(head: string, args: string): void {
    const name = withoutPrefix(head, this.shape)
    if (name !== null && !name.includes(' ') && !name.includes('\t'))
      return this.expect({ name, text: name, shape: this.shape, fits: true, args, parent: 0 })
    // The first line of a logged dump can have a prefix that the rest lack. A function name in a traceback has no
    // spaces, so we take the last word.
    const start = Math.max(head.lastIndexOf(' '), head.lastIndexOf('\t')) + 1
    const shape = { ...this.shape, fields: shapeOf(head.slice(0, start)).fields }
    const glued = shape.marks > 0 ? withoutPrefix(head, shape) : null
    const last = glued ?? head.slice(start)
    this.expect({
      name: last,
      text: last,
      shape: glued ? shape : { ...BARE, fields: shape.fields },
      fits: false,
      args,
      parent: 0,
    })
  }

  private expect(next: Pending): void {
    if (!this.current || (this.pending?.fits && !next.fits)) return
    if (this.pending?.fits && this.unplaced) this.unplaced.push(this.pending)
    else if (this.pending?.fits) this.loseFrame()
    this.pending = next
  }

  private position({ head, line, suffix, before }: Extract<Token, { kind: 'position' }>): void {
    const { current, pending } = this
    const file = withoutPrefix(head, pending?.shape ?? this.shape)
    if (!current || !pending) {
      // With a cgo symbolizer, a C frame is a name with no parentheses, then a position with only a pc.
      if (current && file && suffix.startsWith(' pc=')) {
        const name = withoutPrefix(before, this.shape) ?? 'non-Go function'
        current.pieces.push(`\n${name}\n\t${file}:${line}${suffix}`)
        this.addFrame(current, this.frame(name, file, line), '')
      } else if (this.part !== 'foreign' && suffix.startsWith(' +0x')) this.loseFrame()
      return
    }
    if (file === null || (suffix === '' && !(PATH.test(file) && (pending.fits || pending.args === '(...)')))) return
    this.unplaced?.forEach(() => this.loseFrame())
    this.pending = this.unplaced = null
    this.shape = pending.shape
    const frame = this.frame(pending.name, file, line)
    if (this.part === 'created') return this.loseFrame()
    current.pieces.push(`\n${pending.text}${pending.args ?? ''}`, frame.position + suffix)
    // Only an inlined call has no offset.
    if (suffix === '') this.bareEnd = pending.args === '(...)' ? 'expected' : 'odd'
    if (pending.args !== null) this.addFrame(current, frame, pending.args)
    else if (this.part !== 'ancestors') {
      current.createdBy = frame
      current.parent = pending.parent
      this.part = 'created'
    }
  }

  /** Takes the calls of a stack that has no positions as its frames. */
  private adoptUnplaced(): void {
    const { current, pending, unplaced } = this
    if (!current || !unplaced || !pending?.fits) return
    for (const { name, text, args, parent } of [...unplaced.splice(0), pending]) {
      current.pieces.push(`\n${text}${args ?? ''}`)
      if (args !== null) this.addFrame(current, this.frame(name, '', 0), args)
      else Object.assign(current, { createdBy: this.frame(name, '', 0), parent })
    }
    this.pending = null
    this.lost.unplaced++
  }

  private addFrame(current: PrintedGoroutine, frame: Frame, args: string): void {
    if (this.part === 'ancestors') return void current.ancestry.push(frame)
    current.frames.push(frame)
    current.args.push(args)
  }

  private frame(name: string, file: string, line: number): Frame {
    let alike = this.framesByLine.get(line)
    if (!alike) this.framesByLine.set(line, (alike = []))
    for (const frame of alike) if (frame.function === name && frame.file === file) return frame
    const key = alike.length < FEW_ON_A_LINE ? null : `${line} ${name} ${file}`
    const known = key && this.otherFrames.get(key)
    if (known) return known
    const frame = {
      function: copyOf(name),
      file: copyOf(file),
      line,
      serial: this.frameCount++,
      position: copyOf(`\n\t${file}:${line}`),
    }
    if (key) this.otherFrames.set(copyOf(key), frame)
    else alike.push(frame)
    return frame
  }

  private detailsOf(text: string): Details | null {
    let details = this.details.get(text)
    if (details === undefined) {
      if (this.details.size === MAX_DETAILS_CACHED) this.details.clear()
      this.details.set(copyOf(text), (details = parseDetails(text)))
    }
    return details
  }

  /**
   * Whether the bottom of a stack is missing. Go prints a creator for every goroutine except the main one, the
   * runtime's own, a timer's and those called from C, so any other stack without a creator was cut off.
   */
  private lacksEnd({ frames, createdBy, header, pieces, elidedAt }: PrintedGoroutine): boolean {
    if (createdBy) return false
    if (frames.length === 0) return !pieces.at(-1)?.endsWith('unavailable')
    if (frames.some(({ function: name }) => ROOT.test(name))) return false
    if (header.id !== 1) return !header.details.includes('locked to thread')
    return elidedAt !== frames.length && frames.length < MAY_BE_ELIDED && !INIT.test(frames[frames.length - 1].function)
  }

  private loseFrame(): void {
    this.lost.frames++
    this.hasLoss = true
  }

  private skipStack(isUnread = false): void {
    this.close()
    this.part = 'foreign'
    if (!isUnread) return
    this.lost.headers++
    this.hasLoss = true
  }

  private close(isReported = false): void {
    this.adoptUnplaced()
    const { current } = this
    if (this.pending?.fits) this.loseFrame()
    if (current) {
      if (!isReported && current.frames.length === 0 && this.lacksEnd(current)) this.lost.ends++
      current.isDamaged ||= this.hasLoss
      this.emit(current)
      this.hasLoss = false
    }
    this.current = this.pending = null
    this.part = 'live'
  }
}
