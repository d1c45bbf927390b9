// Lists what each function of a package does to channels, WaitGroups and Conds, and which of those may be the same value.
//
// Values that are ever assigned to each other, passed or returned are one class. That can only join too much, which hides a leak
// and never invents one.
import { memoize } from '../../memo'
import type { Syntax } from '../syntax'
import {
  argumentsOf,
  bare,
  calleeName,
  type GoFunction,
  type GoPackage,
  isExported,
  isReceive,
  operandOf,
  type Variable,
} from './package'

/** What one goroutine can do that wakes another. Cancelling a context closes it. */
export type Operation = 'send' | 'receive' | 'close' | 'done' | 'signal'

export class ValueClass {
  private parent: ValueClass | null = null
  /** Code that we cannot read has it too, as with a timer's channel or a variable of the package. */
  isOutside = false
  /** It is kept in a field or a stored closure, so functions that are called later can have it too. */
  isShared = false
  /** The functions that make it, and those that have it in a variable. */
  readonly makers = new Set<GoFunction>()
  readonly homes = new Set<GoFunction>()

  get root(): ValueClass {
    return this.parent ? (this.parent = this.parent.root) : this
  }

  join(other: ValueClass): void {
    const [large, small] = [this.root, other.root].sort((a, b) => b.homes.size - a.homes.size)
    if (large === small) return
    small.parent = large
    large.isOutside ||= small.isOutside
    large.isShared ||= small.isShared
    for (const each of small.makers) large.makers.add(each)
    for (const each of small.homes) large.homes.add(each)
  }
}

/** One thing that a function may do. `dynamic` calls a function value, and `outside` a package that may call back. */
export interface Step {
  kind: Operation | 'call' | 'go' | 'dynamic' | 'outside'
  node: Syntax
  value?: ValueClass
  targets?: GoFunction[]
  isDeferred: boolean
}

export interface Operations {
  steps: Map<GoFunction, Step[]>
  /** The functions that are used as values, and so may be called from anywhere. */
  values: Set<GoFunction>
  /** Those of them that a timer or the collector calls. */
  timed: Set<GoFunction>
  classOf(expression: Syntax): ValueClass
}

/** These packages call none of the program's functions later, apart from those that `TIMED` takes. */
const PLAIN_PACKAGE =
  /^(fmt|log|slog|os|time|runtime|pprof|debug|sync|atomic|errors|strings|strconv|bytes|context|rand|math|sort|slices|maps|filepath)$/
const TIMED = /^(AfterFunc|SetFinalizer|AddCleanup)$/
const BUILT_IN = /^(len|cap|delete|clear|panic|recover|print|println|min|max|u?int\d*|float\d+|string|byte|rune|bool)$/
const METHODS: Partial<Record<string, Operation>> = { Done: 'done', Signal: 'signal', Broadcast: 'signal' }

export const operationsOf = memoize((pkg: GoPackage): Operations => new Reader(pkg).read())

class Reader {
  private readonly classes = new Map<unknown, ValueClass>()
  private readonly steps = new Map<GoFunction, Step[]>()
  private readonly values = new Set<GoFunction>()
  private readonly timed = new Set<GoFunction>()
  private fn: GoFunction | null = null

  constructor(private readonly pkg: GoPackage) {}

  read(): Operations {
    const { pkg, steps, values, timed } = this
    for (const { root } of pkg.files) this.visit(root)
    for (const fn of pkg.functions) {
      const isCalledUnseen = values.has(fn) || (!fn.outer && (!pkg.isWhole || (!pkg.isMain && isExported(fn.name))))
      fn.results.forEach(({ variable }, i) => variable && this.resultOf(fn, i).join(this.variable(variable)))
      if (!isCalledUnseen) continue
      for (const each of [fn.receiver, ...fn.parameters]) if (each) this.variable(each).root.isOutside = true
      fn.results.forEach((_, i) => (this.resultOf(fn, i).root.isOutside = true))
    }
    return { steps, values, timed, classOf: (expression) => this.classOf(expression).root }
  }

  private named(key: unknown, facts: Partial<Pick<ValueClass, 'isOutside' | 'isShared'>> = {}): ValueClass {
    if (!this.classes.has(key)) this.classes.set(key, Object.assign(new ValueClass(), facts))
    return this.classes.get(key) as ValueClass
  }

  private variable(variable: Variable): ValueClass {
    const own = this.named(variable, { isOutside: !variable.home })
    if (variable.home) own.root.homes.add(variable.home)
    return own
  }

  private resultOf(fn: GoFunction, index: number): ValueClass {
    return this.named(fn.results.at(index) ?? fn)
  }

  /** Without `owner`, it may be the field of any struct that has one of the name. */
  private field(name: string, owner?: string): ValueClass {
    const { pkg } = this
    const owners = owner === undefined ? (pkg.fields.get(name) ?? []).map((field) => field.owner) : [owner]
    const isOutside = !pkg.isWhole || (!pkg.isMain && isExported(name))
    const [first = this.named(name, { isOutside: true }), ...others] = owners.map((each) =>
      this.named(`${each}.${name}`, { isShared: true, isOutside }),
    )
    for (const other of others) first.join(other)
    return first
  }

  /** A container and its elements are one class. So are a context, its parent, its channel and its cancel function. */
  private classOf(expression: Syntax, index = 0): ValueClass {
    const node = bare(expression)
    const operand = node.get('operand')
    if (isReceive(node)) return this.named('<-', { isShared: true })
    switch (node.type) {
      case 'identifier': {
        const variable = this.pkg.variableOf(node)
        return variable ? this.variable(variable) : this.named(node, { isOutside: node.text !== '_' })
      }
      case 'selector_expression':
        return this.pkg.isImport(operand)
          ? this.named(node, { isOutside: true })
          : this.field(node.get('field')?.text ?? '', this.pkg.fieldOf(node)?.owner)
      case 'call_expression':
        return this.resultOfCall(node, index)
      case 'literal_element':
      case 'variadic_argument':
        return this.classOf(node.children[0])
      default:
        return operand ? this.classOf(operand) : this.named(node)
    }
  }

  private resultOfCall(call: Syntax, index: number): ValueClass {
    const [callee, operand, [given]] = [
      call.get('function')?.text ?? '',
      operandOf(call),
      argumentsOf(call) as (Syntax | undefined)[],
    ]
    if (/^(make|new|sync\.NewCond|context\.(Background|TODO))$/.test(callee)) return this.named(call)
    if (given && /^(append|context\.With(Cancel|CancelCause|Value))$/.test(callee)) return this.classOf(given)
    const results = this.pkg.targetsOf(call.get('function')).map((fn) => this.resultOf(fn, index))
    const type = this.pkg.typeOf(operand)?.text
    if (operand && calleeName(call) === 'Done' && (results.length === 0 || !type || type === 'context.Context'))
      results.push(this.classOf(operand))
    // Another package's type may have a method of the same name.
    else if (operand && (!type || type.includes('.'))) results.push(this.named(call, { isOutside: true }))
    for (const other of results) results[0].join(other)
    return results.at(0) ?? this.named(call, { isOutside: true })
  }

  private add(kind: Step['kind'], node: Syntax, details: Partial<Step> = {}): void {
    if (!this.fn) return
    const step = { kind, node, isDeferred: node.parent?.type === 'defer_statement', ...details }
    if (!this.steps.get(this.fn)?.push(step)) this.steps.set(this.fn, [step])
  }

  private assign(targets: ValueClass[], values: Syntax[]): void {
    targets.forEach(
      (target, i) =>
        values.length > 0 &&
        target.join(values.length > 1 ? this.classOf(values[i] ?? values[0]) : this.classOf(values[0], i)),
    )
  }

  private visit(node: Syntax): void {
    const { pkg, fn } = this
    const classesOf = (nodes: Syntax[] = []): ValueClass[] => nodes.map((each) => this.classOf(each))
    const [left, right] = [node.get('left'), node.get('right')]
    if (
      node.field !== 'function' &&
      /^(func_literal|identifier|selector_expression)$/.test(node.type) &&
      node.field !== 'name'
    )
      this.mention(node)
    switch (node.type) {
      case 'short_var_declaration':
      case 'assignment_statement':
      case 'receive_statement':
        if (left && right)
          this.assign(classesOf(left.children), right.type === 'expression_list' ? right.children : [right])
        break
      case 'var_spec':
        this.assign(classesOf(node.all('name')), node.get('value')?.children ?? [])
        break
      case 'type_switch_statement':
        this.assign(classesOf(node.get('alias')?.children), node.all('value'))
        break
      case 'return_statement':
        if (fn)
          this.assign(
            fn.results.map((_, i) => this.resultOf(fn, i)),
            node.children.at(0)?.children ?? [],
          )
        break
      case 'range_clause':
        if (right) this.range(node, classesOf(left?.children), right)
        break
      case 'send_statement':
        this.add('send', node, { value: this.classOf(node.children[0]) })
        this.assign([this.named('<-', { isShared: true })], node.all('value'))
        break
      case 'index_expression':
        this.index(node)
        break
      case 'literal_value':
        this.literal(node)
        break
      case 'call_expression':
        this.call(node)
        break
      default:
        if (isReceive(node)) this.add('receive', node, { value: this.classOf(node.children[0]) })
    }
    this.fn = pkg.functionOf(node) ?? fn
    for (const child of node.children) this.visit(child)
    this.fn = fn
  }

  /** A map's keys may be channels, as in a set of subscribers. */
  private index(node: Syntax): void {
    const [container, key] = [node.get('operand'), node.get('index')]
    const types = [this.pkg.underlying(this.pkg.typeOf(container))?.get('key'), this.pkg.typeOf(key)]
    if (container && key && types.some((type) => this.pkg.underlying(type)?.type === 'channel_type'))
      this.classOf(container).join(this.classOf(key))
  }

  private range(node: Syntax, variables: ValueClass[], over: Syntax): void {
    const type = this.pkg.underlying(this.pkg.typeOf(over))?.type
    const mayBeChannel = variables.length < 2 && (!type || !/^(slice|map|array)_type$/.test(type))
    if (mayBeChannel) this.add('receive', node, { value: this.classOf(over) })
    for (const each of variables) {
      if (mayBeChannel) each.join(this.named('<-', { isShared: true }))
      if (type !== 'channel_type') each.join(this.classOf(over))
    }
  }

  /** Notes a function that is used as a value, and a variable that such a function keeps. */
  private mention(node: Syntax): void {
    const { pkg } = this
    const variable = node.type === 'identifier' ? pkg.variableOf(node) : undefined
    for (let at = this.fn; variable?.home && at && at !== variable.home; at = at.outer)
      if (this.values.has(at)) this.variable(variable).root.isShared = true
    if (node.type === 'selector_expression' && pkg.fieldOf(node)) return
    const call = node.parent?.parent
    const targets = this.startedBy(call) ? [] : pkg.targetsOf(node)
    for (const each of targets) {
      this.values.add(each)
      if (call?.type === 'call_expression' && TIMED.test(calleeName(call))) this.timed.add(each)
    }
    if (targets.length > 0) this.add('call', node, { targets })
    // Whoever has `wg.Done` as a value can call it.
    if (node.type === 'selector_expression' && METHODS[node.get('field')?.text ?? ''])
      this.classOf(node.children[0]).root.isOutside = true
  }

  private literal(node: Syntax): void {
    const { pkg } = this
    const whole = node.parent?.type === 'composite_literal' ? node.parent : node
    const type = whole.get('type')
    const fields = pkg.fieldsOf(type)
    const isContainer = /^(slice|map|array|implicit_length_array)_type$/.test(pkg.underlying(type)?.type ?? '')
    if (this.fn) this.named(whole).root.makers.add(this.fn)
    node.children.forEach((element, i) => {
      const [key, value] = element.type === 'keyed_element' ? element.children : [undefined, element]
      const field = key ? fields.find(({ name }) => name === key.text) : fields.at(i)
      const own = this.classOf(value)
      if (isContainer) for (const each of element.children) this.named(whole).join(this.classOf(each))
      else if (field || (key && !type)) this.field(field?.name ?? key?.text ?? '', field?.owner).join(own)
      else own.root.isOutside = true
    })
  }

  /** The literal that a call of `WaitGroup.Go` starts. Done is called when that returns. */
  private startedBy(call: Syntax | null | undefined): GoFunction | undefined {
    const isGo =
      call?.type === 'call_expression' &&
      calleeName(call) === 'Go' &&
      this.pkg.typeOf(operandOf(call))?.text.endsWith('sync.WaitGroup')
    return isGo ? this.pkg.functionOf(argumentsOf(call)[0]) : undefined
  }

  private call(node: Syntax): void {
    const { pkg } = this
    const [callee, name, operand, given] = [
      node.get('function') as Syntax,
      calleeName(node),
      operandOf(node),
      argumentsOf(node),
    ]
    if (callee.text === 'close' && given.length > 0) return this.add('close', node, { value: this.classOf(given[0]) })
    if (/^(make|new|context\.With(Cancel|CancelCause|Value))$/.test(callee.text))
      return void (this.fn && this.classOf(node).root.makers.add(this.fn))
    if (/^(append|copy)$/.test(callee.text))
      return given.forEach((each) => this.classOf(given[0]).join(this.classOf(each)))
    if (BUILT_IN.test(callee.text)) return

    const targets = pkg.targetsOf(callee)
    const isImported = pkg.isImport(operand)
    const operation = name === 'Add' && given.at(0)?.text.startsWith('-') ? 'done' : METHODS[name]
    if (operand && operation && !isImported) this.add(operation, node, { value: this.classOf(operand) })
    const started = this.startedBy(node)
    if (started && operand) {
      this.steps.set(started, [{ kind: 'done', node: started.node, value: this.classOf(operand), isDeferred: true }])
      return this.add('go', node, { targets: [started] })
    }
    // Whatever else `Go` is given, we cannot see it call Done.
    if (operand && name === 'Go' && !isImported) this.classOf(operand).root.isOutside = true
    if (targets.length > 0) this.add(node.parent?.type === 'go_statement' ? 'go' : 'call', node, { targets })
    for (const { receiver, parameters } of targets) {
      if (receiver && operand) this.variable(receiver).join(this.classOf(operand))
      given.forEach((each, i) => {
        const parameter = parameters[Math.min(i, parameters.length - 1)]
        if (parameter) this.variable(parameter).join(this.classOf(each))
      })
    }
    const type = pkg.typeOf(operand)?.text.replace(/^\*/, '')
    if (targets.length > 0 && (!operand || (type && !type.includes('.')))) return
    // Nobody can cancel a context by being given it.
    for (const each of given) if (!/(ctx|context)$/i.test(each.text)) this.classOf(each).root.isOutside = true
    const isValue = operand
      ? !isImported && pkg.fields.has(name) && callee.type === 'selector_expression'
      : callee.type !== 'identifier' || pkg.variableOf(callee) !== undefined
    if (isValue) {
      this.add('dynamic', node)
      this.add('close', node, { value: this.classOf(callee) })
    } else if (
      isImported
        ? !PLAIN_PACKAGE.test(operand?.text ?? '')
        : type?.includes('.') && !PLAIN_PACKAGE.test(type.split('.')[0])
    )
      this.add('outside', node)
  }
}
