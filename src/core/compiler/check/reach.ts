// Finds what a function may allocate, itself or through its callees. Direct calls come from the machine code, and
// indirect calls from type information.
import { type CallFact, decisionsAt, type Facts, type FunctionFact, isSameColumn, packageOfFile } from '../model'
import { lastName } from '../spelling'
import { type MachineCall, type MachineFunction, symbolPackage } from './assembly'
import type { CompiledPackages } from './unit'

export const CLASSES = ['heap', 'builtin', 'stack', 'interface', 'dynamic', 'unknown'] as const
export type EscapeClass = (typeof CLASSES)[number]

const HEAP = /^runtime\.(newobject|mallocgc|convT|newarray)/
/** The runtime's allocators under other packages' names. They have no body to follow. */
const LINKED =
  /^(internal\/bytealg\.MakeNoZero|reflect\.(unsafe_New(Array)?|make(map|chan)|growslice|mapassign\w*)|maps\.clone|internal\/runtime\/maps\.new(object|array))$/
const BUILTIN =
  /^runtime\.(growslice|makeslice|makemap|makechan|mapassign|concat(string|byte)|slicebytetostring$|slicerunetostring|stringtoslice|intstring|newproc|deferproc(at)?$|moveSlice)/
/** The compiler's own helpers, and atomic operations, allocate nothing. */
const CLEAN = /^(runtime\.[a-z]|sync\/atomic\.|internal\/runtime\/atomic\.|type:|type\.\.)/

interface FileLine {
  file: string
  line: number
}

export interface ReachedEscape {
  class: EscapeClass
  /** The line in the function that was asked about. */
  line: number
  /** The lines from the callee down to the allocation. Empty if the function allocates itself. */
  trail: FileLine[]
  detail: string
}

/** One function's own code, with all that was inlined into it. */
interface Body {
  findings: ReachedEscape[]
  callees: { line: number; trail: FileLine[]; symbol: string; unit: CompiledPackages }[]
}

/** A function that was inlined, at any depth, into a line of another. */
interface Inlined {
  line: number
  trail: FileLine[]
  fact: FunctionFact
  unit: CompiledPackages
}

export class EscapeFinder {
  private readonly bodies = new Map<MachineFunction, Promise<Body>>()

  /** `load` compiles a package when a call first leads into it, and returns null if it cannot be compiled. */
  constructor(private readonly load: (importPath: string) => Promise<CompiledPackages | null>) {}

  /**
   * Returns what each line of a function does itself, and the shortest path through its callees to each wanted class.
   * Returns null if the function has no machine code.
   */
  async findingsOf(
    fact: FunctionFact,
    unit: CompiledPackages,
    wanted: Set<EscapeClass>,
    isOnlyLocal: boolean,
  ): Promise<ReachedEscape[] | null> {
    const instances = unit.assembly.filter(
      ({ file, line, symbol, isWrapper }) =>
        file === fact.file &&
        line === fact.line &&
        !isWrapper &&
        (lastName(symbol) === fact.name || fact.name === 'init'),
    )
    if (instances.length === 0) return null
    const findings: ReachedEscape[] = []
    for (const code of instances) {
      const body = await this.bodyOf(code, unit)
      findings.push(...body.findings)
      for (const callee of isOnlyLocal ? [] : body.callees) findings.push(...(await this.search(callee, wanted, code)))
    }
    return findings
      .filter((finding) => wanted.has(finding.class) && (!isOnlyLocal || finding.trail.length === 0))
      .sort((a, b) => a.line - b.line)
  }

  /** Searches breadth first and stops once every wanted class is found, because a package such as fmt is large. */
  private async search(
    first: Body['callees'][number],
    wanted: Set<EscapeClass>,
    root: MachineFunction,
  ): Promise<ReachedEscape[]> {
    const found = new Map<EscapeClass, ReachedEscape>()
    const note = (finding: Omit<ReachedEscape, 'line'>): unknown =>
      wanted.has(finding.class) &&
      !found.has(finding.class) &&
      found.set(finding.class, { ...finding, line: first.line })
    const seen = new Set([root.symbol, first.symbol])
    const queue = first.symbol === root.symbol ? [] : [first]
    for (const { symbol, trail, unit: from } of queue) {
      if (found.size === wanted.size) break
      const target = await this.codeOf(symbol, from)
      if (!target) {
        note({
          class: 'unknown',
          trail: trail.length > 0 ? trail : [{ file: root.file, line: first.line }],
          detail: symbol,
        })
        continue
      }
      const { findings, callees } = await this.bodyOf(target.code, target.unit)
      const via = ({ line, trail: rest }: { line: number; trail: FileLine[] }): FileLine[] => [
        ...trail,
        { file: target.code.file, line },
        ...rest,
      ]
      for (const finding of findings) note({ ...finding, trail: via(finding) })
      for (const callee of callees)
        if (!seen.has(callee.symbol) && seen.add(callee.symbol)) queue.push({ ...callee, trail: via(callee) })
    }
    return [...found.values()]
  }

  /**
   * Finds a symbol's machine code. We look in the caller's package first, because generic code is compiled where it is
   * used. A function written in assembly has at most a wrapper that calls itself, which we skip.
   */
  private async codeOf(
    symbol: string,
    from: CompiledPackages,
  ): Promise<{ code: MachineFunction; unit: CompiledPackages } | null> {
    const within = (unit: CompiledPackages | null): { code: MachineFunction; unit: CompiledPackages } | null => {
      const code = unit?.assembly.find(
        (each) => each.symbol === symbol && !(each.isWrapper && each.calls.some(({ target }) => target === symbol)),
      )
      return code && unit ? { code, unit } : null
    }
    return within(from) ?? within(await this.load(symbolPackage(symbol)))
  }

  private bodyOf(code: MachineFunction, unit: CompiledPackages): Promise<Body> {
    if (!this.bodies.has(code)) this.bodies.set(code, this.readBody(code, unit))
    return this.bodies.get(code) as Promise<Body>
  }

  private async readBody(code: MachineFunction, compiledIn: CompiledPackages): Promise<Body> {
    const unit = (await this.unitWith(code.file, compiledIn)) ?? compiledIn
    const isLiteral = /\.func[\d.]+$/.test(code.symbol)
    const fact = code.isWrapper
      ? undefined
      : unit.facts.functions.find(
          ({ file, line, name }) => file === code.file && line === code.line && isLiteral === (name === ''),
        )
    const own = fact ? callsBy(fact, unit) : []
    const inlined: Inlined[] = []
    for (const call of own) inlined.push(...(await this.inlinedAt(call, compiledIn, unit)))
    const body: Body = { findings: indirectCalls(own, compiledIn).map((call) => ({ ...call, trail: [] })), callees: [] }
    for (const { line, trail, fact: inner, unit: its } of inlined)
      for (const call of indirectCalls(callsBy(inner, its), its))
        body.findings.push({ ...call, line, trail: [...trail, { file: inner.file, line: call.line }] })

    // The body of a range over a function is compiled separately, but is part of this function.
    const loops = compiledIn.assembly
      .filter(({ symbol }) => symbol !== code.symbol && symbol.replace(/(-range\d+)+$/, '') === code.symbol)
      .flatMap(({ calls }) => calls)
    for (const call of [...code.calls, ...loops]) {
      const { target } = call
      if (target?.startsWith('runtime.morestack'))
        body.findings.push({ class: 'stack', line: code.line, trail: [], detail: target })
      else if (target) {
        for (const { line, trail } of placesOf(call, code, fact, inlined, unit)) {
          const kind = allocationClass(target, { file: code.file, line }, trail.length > 0 || !fact, compiledIn)
          if (kind === 'none') continue
          if (kind) body.findings.push({ class: kind, line, trail, detail: target })
          else if (!CLEAN.test(target)) body.callees.push({ line, trail, symbol: target, unit: compiledIn })
        }
      }
    }
    // A deferred call goes through a register, so we find its closure or wrapper by name.
    for (const { symbol, file, line, isWrapper } of compiledIn.assembly.filter((each) =>
      each.symbol.startsWith(`${code.symbol}.`),
    )) {
      const isRun =
        isWrapper ||
        unit.facts.functions.some((each) => each.file === file && each.line === line && each.runBy === fact?.id && fact)
      if (isRun && !isExempt(unit, { file, line })) body.callees.push({ line, trail: [], symbol, unit: compiledIn })
    }
    return body
  }

  /** Returns every function that the compiler inlined at a call, except those under an `// escapes` comment. */
  private async inlinedAt(outer: CallFact, compiledIn: CompiledPackages, unit: CompiledPackages): Promise<Inlined[]> {
    const names = new Set(
      decisionsAt(compiledIn.build, 'inlined', outer)
        .filter((each) => isSameColumn(each, outer))
        .map(({ what }) => lastName(what)),
    )
    const found: Inlined[] = []
    const queue = [{ call: outer, trail: [] as FileLine[], from: unit }]
    for (const {
      call: { callee },
      trail,
      from,
    } of queue) {
      if (
        !callee ||
        !names.has(lastName(callee.id)) ||
        CLEAN.test(`${callee.package}.A`) ||
        found.some(({ fact }) => fact.id === callee.id)
      )
        continue
      const its = from.facts.functions.some(({ id }) => id === callee.id) ? from : await this.load(callee.package)
      const fact = its?.facts.functions.find(({ id }) => id === callee.id)
      if (!its || !fact) continue
      found.push({ line: outer.line, trail, fact, unit: its })
      for (const call of callsBy(fact, its)) queue.push({ call, trail: [...trail, call], from: its })
    }
    return found
  }

  private async unitWith(file: string, unit: CompiledPackages): Promise<CompiledPackages | null> {
    return !file.includes('/') || unit.files.some((each) => each.file === file) ? unit : this.load(packageOfFile(file))
  }
}

const isExempt = ({ files }: CompiledPackages, { file, line }: FileLine): boolean =>
  files
    .find((each) => each.file === file)
    ?.comments.some((comment) => comment.line === line && /^\/\/ escapes\b/i.test(comment.text)) ?? false

const callsBy = ({ id }: FunctionFact, unit: CompiledPackages): CallFact[] =>
  unit.facts.calls.filter(
    (call) => call.caller === id && !isExempt(unit, call) && !isExempt(unit, { file: call.file, line: call.startLine }),
  )

/** Returns the interface and dynamic calls. A call of a closure that the compiler inlined is no longer dynamic. */
function indirectCalls(calls: CallFact[], { build }: CompiledPackages): Omit<ReachedEscape, 'trail'>[] {
  const isSeenThrough = (call: CallFact): boolean =>
    call.kind === 'dynamic' && decisionsAt(build, 'inlined', call).some((each) => isSameColumn(each, call))
  return calls.flatMap((call) =>
    call.kind === 'static' || isSeenThrough(call) ? [] : { class: call.kind, line: call.line, detail: call.text },
  )
}

/** Returns the lines of a function that a call instruction belongs to, or none if `// escapes` exempts it. */
function placesOf(
  call: MachineCall,
  code: MachineFunction,
  fact: FunctionFact | undefined,
  inlined: Inlined[],
  unit: CompiledPackages,
): { line: number; trail: FileLine[] }[] {
  const isIn = ({ file, line, endLine }: FunctionFact): boolean =>
    call.file === file && call.line >= line && call.line <= endLine
  const at = { file: call.file, line: call.line }
  if (!fact) return [{ line: code.line, trail: [] }]
  if (isIn(fact)) return isExempt(unit, call) ? [] : [{ line: call.line, trail: [] }]
  const hosts = inlined.filter((each) => isIn(each.fact))
  if (hosts.length > 0)
    return hosts
      .filter((host) => !isExempt(host.unit, call))
      .map(({ line, trail }) => ({ line, trail: [...trail, at] }))
  // The code was inlined by a route that types do not show, such as a devirtualized call. We report it unless an
  // `// escapes` comment may cover that route.
  const lines = decisionsAt(unit.build, 'inlined', fact, fact.endLine).map(({ line }) => line)
  const isCleared =
    lines.some((line) => isExempt(unit, { file: fact.file, line })) ||
    inlined.some(({ fact: inner, unit: its }) =>
      its.facts.calls.some((each) => each.caller === inner.id && isExempt(its, each)),
    )
  return isCleared
    ? []
    : [
        {
          line: lines.find((line) => !inlined.some((each) => each.line === line)) ?? lines.at(0) ?? fact.line,
          trail: [at],
        },
      ]
}

/**
 * Classifies a call to the runtime. As in gVisor, a closure is `builtin`, and a make of constant size is `heap`.
 * Returns `none` if the call does not allocate on this line, and null if the target is not an allocator.
 */
function allocationClass(
  target: string,
  at: FileLine,
  isInlined: boolean,
  { build, facts, files }: CompiledPackages,
): EscapeClass | 'none' | null {
  const escapes = decisionsAt(build, 'escape', at).map(({ what }) => what)
  if (HEAP.test(target)) {
    if (isInlined && escapes.length === 0 && decisionsAt(build, 'stack', at).length > 0) return 'none'
    return escapes.length > 0 && escapes.every((what) => what === 'func literal') ? 'builtin' : 'heap'
  }
  if (target === 'runtime.makeslice' && escapes.some((what) => /^make\(.*, \d+\)$/.test(what))) return 'heap'
  // A map insert with no assignment fills a map literal. If that map escapes or is large, another call allocates it.
  const isAssignment = ({ file, line, what }: Facts['operations'][number]): boolean =>
    file === at.file && line === at.line && what === 'map assignment'
  const isTyped = !isInlined && files.some(({ file }) => file === at.file)
  if (target.startsWith('runtime.mapassign') && isTyped && !facts.operations.some(isAssignment)) return 'none'
  return BUILTIN.test(target) || LINKED.test(target) ? 'builtin' : null
}
