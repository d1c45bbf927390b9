// Stacks as other tools print them. As with a dump, a log may put anything in front of each line.
import { isStandardPath } from '../../go/layout'
import type { Place } from '../../profile/model'
import { requireAtMost } from '../../text/limits'
import { copyOf, truncate } from '../../text/strings'
import type { Crash, Dump } from '../model'
import { dumpOfStacks, type ListedStack } from '../stacks'
import { crashKindOf } from './crash'

const MAX_GOROUTINES = 5_000_000
/** A tool's output has ended after this many lines that are not its own. */
const PATIENCE = 60
const LONGEST_LINE = 2000

/** What one tool has printed so far. */
interface Output {
  stacks: ListedStack[]
  crash: Crash | null
  /** The stack that frames are added to. */
  open: Place[]
  /** A line that means something only together with the next. */
  pending: string[]
}

interface Tool {
  /** Whether it lists all goroutines, and not just a few stacks. */
  listsAll?: boolean
  start: RegExp
  /** Reads a line, which may be the first. Returns whether the line was the tool's. */
  read(line: string, output: Output): boolean
}

const place = (name: string, file: string, line: string): Place => ({
  function: copyOf(name),
  file: copyOf(file),
  line: Number(line),
})

function begin(output: Output, stack: Omit<ListedStack, 'frames'>): true {
  output.stacks.push({ ...stack, frames: (output.open = []) })
  return true
}

const crashOf = (kind: Crash['kind'], message: string, goroutine = 0): Crash => ({
  kind,
  message: copyOf(truncate(message, 500)),
  goroutine,
})

/** `goroutines -t`: `Goroutine 7 - User: x.go:3 main.f (0x4a) [chan send 1234]`, then `0  0x4a in main.f` and `at x.go:3`. */
const DELVE: Tool = {
  listsAll: true,
  start: /Goroutine \d+ - (?:User|Runtime|Go|Start): /,
  read(line, output) {
    const header = /Goroutine (\d+) - \w+: (\S+):(\d+) (\S+) \(0x[\da-f]+\)( \(thread \d+\))?(?: \[([^\]]+)\])?/.exec(
      line,
    )
    if (header) {
      const state = header.at(6)?.replace(/ -?\d[\w.µ]*$/, '') ?? (header.at(5) ? 'running' : undefined)
      begin(output, { id: Number(header[1]), state: state && copyOf(state) })
      // Without -t, this location is all that there is.
      output.stacks[output.stacks.length - 1].frames = [place(header[4], header[2], header[3])]
      return true
    }
    const [call, position] = [/\s0x[\da-f]{8,16} in (\S+)$/.exec(line), /\bat (\S+):(\d+)$/.exec(line)]
    if (call) output.pending = [call[1]]
    else if (position && output.pending.length > 0 && output.stacks.length > 0) {
      output.open.push(place(output.pending.splice(0)[0], position[1], position[2]))
      output.stacks[output.stacks.length - 1].frames = output.open
    }
    return Boolean(call ?? position)
  },
}

/** panicparse gives only the last element of a package's path. These are the standard ones that goroutines wait in. */
const STANDARD_PATHS = [
  'net/http',
  'internal/poll',
  'database/sql',
  'crypto/tls',
  'os/signal',
  'os/exec',
  'runtime/pprof',
]

function shortPlace(name: string, symbol: string, file: string, line: string): Place {
  const path = STANDARD_PATHS.find((each) => each.endsWith(`/${name}`)) ?? name
  return place(`${path}.${symbol}`, isStandardPath(path) && !file.includes('/') ? `${path}/${file}` : file, line)
}

const BUCKET = /(?:^|\s)(\d+): ([a-zA-Z][\w .()]{2,40}?)((?: \[[^\]]+\]){0,3})$/

/** `59: chan send [5~9 minutes] [Created by main.main @ main.go:9]`, then `main  main.go:66  (*T).Submit(#1)`. */
const PANICPARSE: Tool = {
  listsAll: true,
  start: /\d: (?:run|syscall|sleep|select|chan |sync\.|semacquire|IO wait|finalizer|GC |force gc)/,
  read(line, output) {
    const bucket = BUCKET.exec(line)
    if (bucket) return Boolean((output.pending = bucket.slice(1)))
    const frame = /(?:^|\s)([\w.-]+) +(\S+\.(?:go|s)):(\d+) +(\S+)\([^()]*\)$/.exec(line)
    if (!frame) return false
    if (output.pending.length > 0) {
      const [count, state, details] = output.pending.splice(0)
      const creator = /\[Created by ([^\s.]+)\.(\S+)(?: in goroutine \d+)? @ (\S+):(\d+)\]/.exec(details)
      const createdBy = creator && shortPlace(creator[1], creator[2], creator[3], creator[4])
      const stack = {
        state: copyOf(state),
        waitMinutes: Number(/\[(\d+)(?:~\d+)? minutes\]/.exec(details)?.[1] ?? 0),
        createdBy,
      }
      requireAtMost(MAX_GOROUTINES, output.stacks.length + Number(count), 'goroutines')
      begin(output, stack)
      for (let i = 1; i < Number(count); i++) output.stacks.push(output.stacks[output.stacks.length - 1])
    }
    return Boolean(output.open.push(shortPlace(frame[1], frame[4], frame[2], frame[3])))
  },
}

/** Gin prints no package, so we take it from the folder. */
function packageOfFile(file: string): string {
  const folder = file.slice(0, file.lastIndexOf('/')).replace(/@v[^/]+/, '')
  const inRoot = /\/src\/(.+)$/.exec(folder)?.[1] ?? ''
  return isStandardPath(inRoot)
    ? inRoot
    : (/\/pkg\/mod\/(.+)$/.exec(folder)?.[1] ?? folder.slice(folder.lastIndexOf('/') + 1))
}

/** After the panic's value: `/src/list.go:44 (0x7a1f2c)`, then `list: n := cart.Len()` if the source was at hand. */
const GIN: Tool = {
  start: /\[Recovery\] .{0,40}panic recovered:/,
  read(line, output) {
    if (GIN.start.test(line)) return begin(output, { state: 'running' })
    const position = /(?:^|\s)(\S+\.(?:go|s)):(\d+) \(0x[\da-f]+\)$/.exec(line)
    const last = output.open.at(-1)
    if (position) {
      // The request's headers may come first, so the value is the line just before the stack.
      if (!last) output.crash ??= crashOf('recovered', `panic: ${output.pending.at(0) ?? ''}`)
      return Boolean(output.open.push(place('', position[1], position[2])))
    }
    if (!last) output.pending = [line.trim()]
    const symbol = last?.function === '' && /(?:^|\s)([a-z_(][\w.()*[\]]*): /i.exec(`${line} `)?.[1]
    if (symbol) last.function = copyOf(`${packageOfFile(last.file)}.${symbol}`)
    return Boolean(symbol)
  },
}

/** `Read at 0xc0 by goroutine 9:`, `Previous write at …` and `Goroutine 9 (running) created at:`, each with a stack. */
const RACE: Tool = {
  start: /WARNING: DATA RACE/,
  read(line, output) {
    const access =
      /((?:previous )?(?:atomic )?(?:read|write)) at 0x[\da-f]+ by (?:goroutine (\d+)|main goroutine):$/i.exec(line)
    const created = /Goroutine (\d+) \(\w+\) created at:$/.exec(line)
    const [call, position] = [/(?:^|\s)(\S+)\(\)$/.exec(line), /(?:^|\s)(\S+):(\d+)(?: \+0x[\da-f]+)?$/.exec(line)]
    if (access) {
      const id = Number(access.at(2) ?? 1)
      output.crash ??= crashOf('race', 'WARNING: DATA RACE', id)
      output.pending = []
      return begin(output, { id, state: copyOf(access[1].toLowerCase()) })
    }
    if (created) [output.open, output.pending] = [[], ['', created[1]]]
    else if (call) output.pending[0] = call[1]
    else if (position && output.pending[0]) {
      const frame = place(output.pending[0], position[1], position[2])
      const stack = output.stacks.slice(-2).find(({ id }) => String(id) === output.pending[1])
      if (stack) stack.createdBy ??= frame
      output.open.push(frame)
      output.pending[0] = ''
    } else return RACE.start.test(line)
    return true
  },
}

const DEADLOCK_SECTIONS: [RegExp, string][] = [
  [/in another goroutine: happened before$/, 'locked first, elsewhere'],
  [/happened before$/, 'locked first'],
  [/happened after$/, 'locked second'],
  [/Previous place where the lock was grabbed|Other goroutines holding locks:$/, 'holds a lock'],
  [/Have been trying to lock it again|Recursive locking:$/, 'wants the lock'],
]

/** Under a heading for each stack: `cart.go:62 shop.(*Cart).Move { c.mu.Lock() } <<<<<`. */
const GO_DEADLOCK: Tool = {
  start: /POTENTIAL DEADLOCK:/,
  read(line, output) {
    const at = line.search(GO_DEADLOCK.start)
    if (at >= 0) output.crash ??= crashOf('lock-order', line.slice(at))
    const state = DEADLOCK_SECTIONS.find(([pattern]) => pattern.test(line))?.[1]
    const id = /goroutine (\d+) lock 0x[\da-f]+$/.exec(line)?.[1]
    const frame = /(?:^|\s)(\S+\.go):(\d+) (\S+) (?:\{.*\}|\?\?\?)( <<<<<)?$/.exec(line)
    if (state) output.pending = [state]
    else if (id) output.pending[1] = id
    else if (frame) {
      // The arrows mark the first frame of each stack.
      if (frame.at(4))
        begin(output, { state: output.pending.at(0) ?? 'holds a lock', id: Number(output.pending.at(1) ?? 0) })
      if (frame.at(4) && output.stacks.length === 1 && output.crash) output.crash.goroutine = output.stacks[0].id ?? 0
      output.open.push(place(frame[3], frame[1], frame[2]))
    }
    return at >= 0 || Boolean(state ?? id ?? frame)
  },
}

const TOOLS = [RACE, GO_DEADLOCK, DELVE, PANICPARSE, GIN]

/** Matches a line that may start a tool's output, or be part of a stack as zap prints it. */
export const MAY_BE_TOOL = new RegExp(
  [...TOOLS.map(({ start }) => start.source), String.raw`\\n\\t`, String.raw`\t\S+\.go:\d+ *$`].join('|'),
)

/** A function's name alone on its line, as zap and github.com/pkg/errors print it. */
const BARE_NAME = /(?:^|["\s])([\w/%~-]+\.[\w./%~()*[\]-]*[\w\]])$/
const BARE_POSITION = /\t(\S+\.(?:go|s)):(\d+)(?:\s*$|")/

/** Finds these tools' stacks among the lines of a log. */
export class ToolStacks {
  private readonly outputs = new Map<Tool, Output>()
  private active: Tool | null = null
  private patience = 0
  /** The stacks that a logger printed, each with the text before it. */
  private readonly logged: { frames: Place[]; message: string }[] = []
  private readonly recent = ['', '']
  private sinceFrame = Infinity

  get isActive(): boolean {
    return this.active !== null
  }

  /** Returns whether the line was a tool's. */
  line(raw: string): boolean {
    if (raw.includes('\\n\\t')) for (const part of raw.replaceAll('\\t', '\t').split('\\n')) this.loggedLine(part)
    else this.loggedLine(raw)
    const line = raw.length > LONGEST_LINE ? '' : raw.trimEnd()
    const started = TOOLS.find(({ start }) => start.test(line))
    const tool = started && (started !== PANICPARSE || !this.active || this.active === started) ? started : this.active
    if (!tool) return false
    const output = this.outputs.get(tool) ?? { stacks: [], crash: null, open: [], pending: [] }
    this.outputs.set(tool, output)
    const isRead = tool.read(line, output)
    this.patience = isRead ? PATIENCE : this.patience - 1
    this.active = this.patience > 0 ? tool : null
    return isRead
  }

  /** A dump of the runtime's own has begun. */
  stop(): void {
    this.active = null
  }

  /** `crash` is a panic's message that no dump has taken. */
  finish(crash: string): { reports: Dump[]; logged: Dump | null } {
    const dumps = [...this.outputs].flatMap(([tool, output]): Dump[] => {
      const stacks = output.stacks.filter(({ frames }) => frames.length > 0)
      if (stacks.length === 0) return []
      // panicparse lists the goroutine that crashed first.
      const hasCrashed = tool === PANICPARSE && crash !== ''
      if (hasCrashed) stacks[0] = { ...stacks[0], id: CRASHED }
      const dump = tool.listsAll ? dumpOfStacks(stacks, 'dump', 'all') : dumpOfStacks(stacks, 'tracebacks', 'some')
      return [{ ...dump, crash: hasCrashed ? crashOf(crashKindOf(crash), crash, CRASHED) : output.crash }]
    })
    const panics = this.logged.filter(
      ({ frames, message }) => /panic/i.test(message) || frames.some((frame) => frame.function === 'runtime.gopanic'),
    )
    const shown = (panics.length > 0 ? panics : this.logged).filter(({ frames }) => frames.length > 1)
    const logged =
      shown.length > 0 &&
      dumpOfStacks(
        shown.map(({ frames }) => ({ frames, state: 'running' })),
        'tracebacks',
        'some',
      )
    return {
      reports: dumps,
      logged: logged
        ? { ...logged, crash: panics.length > 0 ? crashOf('recovered', `panic: ${shown[0].message}`) : null }
        : null,
    }
  }

  private loggedLine(line: string): void {
    const [before, previous] = this.recent
    const position = line.length < LONGEST_LINE && line.includes('\t') ? BARE_POSITION.exec(line) : null
    const name = position && BARE_NAME.exec(previous.slice(-500).trimEnd())
    if (position && name) {
      if (this.sinceFrame > 1) {
        const record = previous.includes('"') ? previous : before
        const message = Array.from(
          record.matchAll(/"(?:msg|message|error|panic)": ?"([^"]*)/g),
          ([, text]) => text,
        ).join(': ')
        this.logged.push({ frames: [], message: copyOf(truncate(message || record.trim(), 300)) })
      }
      this.logged[this.logged.length - 1].frames.push(place(name[1], position[1], position[2]))
    }
    this.sinceFrame = name ? 0 : this.sinceFrame + 1
    this.recent.splice(0, 2, previous, line)
  }
}

/** The id of a goroutine that crashed, where the text gives none. */
const CRASHED = -1
