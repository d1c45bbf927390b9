// One package's functions, variables and types, from its syntax alone. Whatever another package declares is unknown.
import type { Place } from '../../profile/model'
import type { Syntax } from '../syntax'

export interface GoFile {
  /** The path as a capture records it. */
  file: string
  root: Syntax
}

/** A declared function or a function literal. */
export interface GoFunction {
  /** A literal has the name of the declaration that it is in. */
  name: string
  /** The name of a method's type, or ''. */
  type: string
  file: string
  node: Syntax
  /** Set for a literal in a function. */
  outer: GoFunction | null
  receiver?: Variable
  parameters: (Variable | undefined)[]
  /** The type of each result, and its variable if it is named. */
  results: { type?: Syntax; variable?: Variable }[]
}

export interface Variable {
  name: string
  /** Null for a variable of the package. */
  home: GoFunction | null
  /** The identifier that declares it. */
  node: Syntax
  type?: Syntax
  /** What it starts as. `index` says which of a call's results, and `isElement` that it ranges over the value. */
  value?: Syntax
  index?: number
  isElement?: boolean
}

export interface Field {
  /** The struct's name, or '' if it has none. */
  owner: string
  name: string
  type?: Syntax
  isPointer: boolean
  isEmbedded: boolean
}

const FUNCTION = /^(function_declaration|method_declaration|func_literal)$/
const SCOPE =
  /^(block|(if|for|expression_switch|type_switch)_statement|\w+_case|function_declaration|method_declaration|func_literal)$/
const DEEPEST_TYPE = 12

export const isExported = (name: string): boolean => /^\p{Lu}/u.test(name)

/** The expression inside any parentheses, `&` and `*`. */
export function bare(node: Syntax): Syntax {
  const inner =
    node.type === 'parenthesized_expression' || (node.type === 'unary_expression' && /^[&*]/.test(node.text))
  return inner && node.children.length > 0 ? bare(node.children[0]) : node
}

export const isReceive = (node: Syntax): boolean => node.type === 'unary_expression' && node.text.startsWith('<-')

/** The last name of what a call calls, or '' for a literal. */
export function calleeName(call: Syntax): string {
  const callee = bare(call.get('function') ?? call)
  return callee.type === 'selector_expression'
    ? (callee.get('field')?.text ?? '')
    : callee.type === 'identifier'
      ? callee.text
      : ''
}

export const operandOf = (call: Syntax): Syntax | undefined => bare(call.get('function') ?? call).get('operand')
export const argumentsOf = (call: Syntax): Syntax[] => call.get('arguments')?.children ?? []

/** A type without its pointer and its type arguments. */
function plainType(type?: Syntax): Syntax | undefined {
  return type && /^(pointer|generic|parenthesized)_type$/.test(type.type) ? plainType(type.children.at(0)) : type
}

export class GoPackage {
  readonly functions: GoFunction[] = []
  readonly isMain: boolean
  private readonly byName = new Map<string, GoFunction[]>()
  private readonly byNode = new Map<Syntax, GoFunction>()
  private readonly byFrame = new Map<string, GoFunction | undefined>()
  private readonly types = new Map<string, Syntax>()
  private readonly globals = new Map<string, Variable>()
  private readonly scopes = new Map<Syntax, Variable[]>()
  /** Every field of every struct, by name. */
  readonly fields = new Map<string, Field[]>()

  /** `isWhole` says that `files` are all of the package's, which a bundle's copies may not be. */
  constructor(
    readonly path: string,
    readonly files: GoFile[],
    readonly isWhole: boolean,
  ) {
    this.isMain = path === 'main'
    for (const { file, root } of files) this.declare(root, file, null, null)
  }

  /** The function that a frame is in. One line may have a function and a literal in it, which only the frame's name tells apart. */
  functionAt(frame: Place): GoFunction | undefined {
    const key = `${frame.function} ${frame.file}:${frame.line}`
    if (!this.byFrame.has(key)) this.byFrame.set(key, this.findFunction(frame))
    return this.byFrame.get(key)
  }

  private findFunction({ function: name, file, line }: Place): GoFunction | undefined {
    const around = this.functions.filter((each) => each.file === file && each.node.spans(line))
    const isLiteral = /\.func\d+(\.\d+)*$/.test(name)
    const isInside = ({ node }: GoFunction): boolean =>
      node.type === 'func_literal' && node.first < line && line < node.last
    if (!isLiteral) return around.findLast(isInside) ?? around.at(0)
    const depth = /\.func\d+(?:\.(?:func)?\d+)*$/.exec(name)?.[0].split('.').length ?? 2
    const literals = around.filter(({ node }) => node.type === 'func_literal')
    // The line that starts a literal also has the call of it, which is the outer function's.
    return around.indexOf(literals[literals.length - 1]) === depth - 1
      ? literals.at(-1)
      : (literals.findLast(isInside) ?? literals.at(-1))
  }

  functionOf(node: Syntax): GoFunction | undefined {
    return this.byNode.get(node)
  }

  placeOf({ name, type, file }: GoFunction, line: number): Place {
    return { function: `${this.path}.${type && `(*${type}).`}${name}`, file, line }
  }

  variableOf(identifier: Syntax): Variable | undefined {
    const name = identifier.text
    for (let scope = identifier.parent; scope; scope = scope.parent) {
      // In `x := x`, the second is the outer one.
      const found = this.scopes
        .get(scope)
        ?.find(
          ({ name: own, node }) =>
            own === name &&
            (node === identifier ||
              (node.parent?.parent?.type === 'short_var_declaration' ? node.parent.parent.end : node.start) <=
                identifier.start),
        )
      if (found) return found
    }
    return this.globals.get(name)
  }

  /** Whether it names an imported package, as far as one can tell without reading that. */
  isImport(node: Syntax | undefined): boolean {
    return node?.type === 'identifier' && !this.variableOf(node) && !this.types.has(node.text)
  }

  /** The functions of this package that an expression may name. Where the receiver's type is unknown, that is every method of the name. */
  targetsOf(expression: Syntax | undefined, depth = 0): GoFunction[] {
    const node = expression && bare(expression)
    if (node?.type === 'func_literal') return [this.byNode.get(node) as GoFunction]
    if (node?.type === 'index_expression' || node?.type === 'type_instantiation_expression') return []
    if (node?.type === 'identifier') {
      const variable = this.variableOf(node)
      if (variable) return variable.value?.type === 'func_literal' ? this.targetsOf(variable.value) : []
      return this.byName.get(node.text)?.filter(({ type }) => !type) ?? []
    }
    const operand = node?.type === 'selector_expression' ? node.get('operand') : undefined
    const methods = this.byName.get(node?.get('field')?.text ?? '')?.filter(({ type }) => type) ?? []
    if (!operand || methods.length === 0 || this.isImport(operand)) return []
    const receivers = this.withEmbedded(this.typeOf(operand, depth + 1))
    const own = receivers
      .map(({ text }) => methods.filter(({ type }) => type === text))
      .find(({ length }) => length > 0)
    const isConcrete = (type: Syntax): boolean =>
      this.types.has(type.text)
        ? this.types.get(type.text)?.type !== 'interface_type'
        : /^(sync|time|atomic|context)\.(?!Locker)|^struct/.test(type.text)
    return own ?? (receivers.length > 0 && receivers.every(isConcrete) ? [] : methods)
  }

  /** The field that a selector names, if its operand's type is known. */
  fieldOf(selector: Syntax, depth = 0): Field | undefined {
    const name = selector.get('field')?.text
    return this.fieldsOf(this.typeOf(selector.get('operand'), depth + 1)).find((field) => field.name === name)
  }

  /** A type's fields, and then those that it embeds. */
  fieldsOf(type: Syntax | undefined): Field[] {
    return this.withEmbedded(type).flatMap((each) => this.ownFields(each))
  }

  /** An expression's type as it is written somewhere, or undefined. It does not tell a pointer from what it points to. */
  typeOf(expression: Syntax | undefined, depth = 0, index = 0): Syntax | undefined {
    if (!expression || depth > DEEPEST_TYPE) return undefined
    const node = bare(expression)
    const elementOf = (container: Syntax | undefined): Syntax | undefined => {
      const type = this.underlying(this.typeOf(container, depth + 1))
      return type?.get('element') ?? type?.get('value')
    }
    switch (node.type) {
      case 'identifier': {
        const { type, value, index: at, isElement } = this.variableOf(node) ?? {}
        return type ?? (isElement ? elementOf(value) : this.typeOf(value, depth + 1, at))
      }
      case 'selector_expression':
        return this.fieldOf(node, depth)?.type
      case 'composite_literal':
      case 'type_assertion_expression':
        return node.get('type')
      case 'index_expression':
      case 'unary_expression':
        return elementOf(node.get('operand'))
      case 'call_expression': {
        if (/^(new|make)$/.test(node.get('function')?.text ?? '')) return argumentsOf(node).at(0)
        const types = this.targetsOf(node.get('function'), depth + 1).map(({ results }) => results.at(index)?.type)
        return types.every((type) => type?.text === types[0]?.text) ? types.at(0) : undefined
      }
      default:
        return undefined
    }
  }

  underlying(type: Syntax | undefined): Syntax | undefined {
    const plain = plainType(type)
    return plain && (plainType(this.types.get(plain.text)) ?? plain)
  }

  private withEmbedded(type: Syntax | undefined): Syntax[] {
    const found = [plainType(type) ?? []].flat()
    for (const each of found)
      for (const field of this.ownFields(each)) {
        const inner = field.isEmbedded && plainType(field.type)
        if (inner && !found.some(({ text }) => text === inner.text)) found.push(inner)
      }
    return found
  }

  private ownFields(type: Syntax): Field[] {
    const struct = this.underlying(type)
    return struct?.type === 'struct_type' ? fieldsIn(struct) : []
  }

  private declare(node: Syntax, file: string, home: GoFunction | null, scope: Syntax | null): void {
    if (SCOPE.test(node.type)) scope = node
    const add = (name: Syntax, details: Partial<Variable>): Variable => {
      const variable = { name: name.text, home, node: name, ...details }
      // `:=` declares only the names that its scope lacks.
      const known = scope && this.scopes.get(scope)?.find((other) => other.name === variable.name && other.name !== '_')
      if (!scope) this.globals.set(variable.name, variable)
      else if (!known) this.scopes.set(scope, [...(this.scopes.get(scope) ?? []), variable])
      return known ?? variable
    }
    const addAll = (names: Syntax[], values: Syntax[], type?: Syntax): void =>
      names.forEach((name, i) =>
        add(name, values.length > 1 ? { type, value: values[i] } : { type, value: values.at(0), index: i }),
      )
    const left = node.get('left')?.children ?? []

    if (FUNCTION.test(node.type)) {
      const name = node.get('name')?.text ?? home?.name ?? 'init'
      const type = plainType(node.get('receiver')?.children.at(0)?.get('type'))?.text ?? home?.type ?? ''
      home = { name, type, file, node, outer: home, parameters: [], results: [] }
      const listed = (field: string): GoFunction['results'] =>
        (node.get(field)?.children ?? []).flatMap((each) => {
          const [own, names] = [each.get('type'), each.all('name')]
          return names.length > 0
            ? names.map((each) => ({ type: own, variable: add(each, { type: own }) }))
            : [{ type: own }]
        })
      home.receiver = listed('receiver').at(0)?.variable
      home.parameters = listed('parameters').map(({ variable }) => variable)
      const result = node.get('result')
      home.results = result?.type === 'parameter_list' ? listed('result') : result ? [{ type: result }] : []
      this.functions.push(home)
      this.byNode.set(node, home)
      if (node.type !== 'func_literal') this.byName.set(name, [...(this.byName.get(name) ?? []), home])
      // A function's body is in the scope of its parameters.
      for (const child of node.get('body')?.children ?? []) this.declare(child, file, home, node)
      return
    }
    if (node.type === 'type_spec' || node.type === 'type_alias')
      this.types.set(node.get('name')?.text ?? '', node.get('type') ?? node)
    else if (node.type === 'struct_type')
      for (const field of fieldsIn(node)) this.fields.set(field.name, [...(this.fields.get(field.name) ?? []), field])
    else if (node.type === 'var_spec' || node.type === 'const_spec')
      addAll(node.all('name'), node.get('value')?.children ?? [], node.get('type'))
    else if (node.type === 'short_var_declaration') addAll(left, node.get('right')?.children ?? [])
    else if (node.type === 'type_switch_statement') addAll(node.get('alias')?.children ?? [], [])
    else if (left.length > 0 && /^[^=]*:=/.test(node.text)) {
      if (node.type === 'receive_statement') addAll(left, node.all('right'))
      else if (node.type === 'range_clause')
        for (const name of left) add(name, name === left.at(-1) ? { value: node.get('right'), isElement: true } : {})
    }
    for (const child of node.children) this.declare(child, file, home, scope)
  }
}

function fieldsIn(struct: Syntax): Field[] {
  const owner = struct.parent?.type === 'type_spec' ? (struct.parent.get('name')?.text ?? '') : ''
  return (struct.children.at(0)?.children ?? []).flatMap((declaration): Field[] => {
    const [type, names] = [declaration.get('type'), declaration.all('name')]
    const isPointer = type?.type === 'pointer_type' || declaration.text.startsWith('*')
    return names.length > 0
      ? names.map(({ text }) => ({ owner, name: text, type, isPointer, isEmbedded: false }))
      : [{ owner, name: plainType(type)?.text.split('.').at(-1) ?? '', type, isPointer, isEmbedded: true }]
  })
}

/** The packages whose source is at hand, by the recorded path of each of their files. */
export type GoProgram = Map<string, GoPackage>

/** The last name of a frame's function, or '' for a literal. */
export const lastName = (name: string): string =>
  /\.(func)?\d+$/.test(name) ? '' : name.replace(/\[\.\.\.\]|-fm$/g, '').replace(/^.*\./, '')
