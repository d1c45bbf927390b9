// Parses Go with tree-sitter, in this process, into plain trees. It needs no Go, and reads a file with errors as far as it can.
import type { Parser, Tree, TreeCursor } from 'web-tree-sitter'

/** Lines count from 1. */
export interface LineRange {
  first: number
  last: number
}

/** A named node of tree-sitter's Go grammar, such as `call_expression`. */
export class Syntax implements LineRange {
  readonly children: Syntax[] = []

  constructor(
    readonly type: string,
    /** What it is to its parent, such as `condition`, or ''. */
    readonly field: string,
    readonly parent: Syntax | null,
    readonly first: number,
    readonly last: number,
    readonly start: number,
    readonly end: number,
    private readonly source: string,
  ) {}

  get text(): string {
    return this.source.slice(this.start, this.end)
  }

  get(field: string): Syntax | undefined {
    return this.children.find((child) => child.field === field)
  }

  all(field: string): Syntax[] {
    return this.children.filter((child) => child.field === field)
  }

  /** The nodes around it, innermost first. */
  ancestors(): Syntax[] {
    const found: Syntax[] = []
    for (let at = this.parent; at; at = at.parent) found.push(at)
    return found
  }

  spans(line: number): boolean {
    return this.first <= line && line <= this.last
  }
}

export interface GoParser {
  parse(source: string): Syntax
  /** The lines of each function, keyed by `F` or `T.M`. It is null for a file that does not parse. This builds no tree. */
  declarations(source: string): Map<string, LineRange> | null
}

/** Deeper nodes are left out, so that no walk can overflow the stack. Only generated code has any. */
const DEEPEST = 300
const FILES_REMEMBERED = 200

let loading: Promise<GoParser | null> | undefined

/** Resolves to null in a process that cannot have WebAssembly, as under `ulimit -v`. Source is then shown but not read. */
export const goParser = (): Promise<GoParser | null> => (loading ??= load().catch(() => null))

async function load(): Promise<GoParser> {
  // Emscripten prints its own complaint if it gets as far as asking for memory.
  void new WebAssembly.Memory({ initial: 0 })
  const [{ Language, Parser }, { GO_PARSER }] = await Promise.all([
    import('web-tree-sitter'),
    import('#kernels/go-parser'),
  ])
  const bytesOf = (text: string): Uint8Array<ArrayBuffer> => {
    const binary = atob(text)
    const bytes = new Uint8Array(binary.length)
    for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i)
    return bytes
  }
  await Parser.init({ wasmBinary: bytesOf(GO_PARSER.runtime).buffer, locateFile: (name: string) => name })
  const parser = new Parser().setLanguage(await Language.load(bytesOf(GO_PARSER.grammar)))
  const known = new Map<string, Map<string, LineRange> | null>()
  return {
    parse: (source) => withTree(parser, source, (_, cursor) => copy(cursor, null, source, 0)),
    declarations(source) {
      if (known.size === FILES_REMEMBERED) known.clear()
      if (!known.has(source)) known.set(source, withTree(parser, source, declarationsIn))
      return known.get(source) ?? null
    },
  }
}

/** A tree lives in WebAssembly's memory, which nothing collects. */
function withTree<Result>(parser: Parser, source: string, read: (tree: Tree, cursor: TreeCursor) => Result): Result {
  const tree = parser.parse(source) as Tree
  const cursor = tree.walk()
  try {
    return read(tree, cursor)
  } finally {
    cursor.delete()
    tree.delete()
  }
}

function copy(cursor: TreeCursor, parent: Syntax | null, source: string, depth: number): Syntax {
  const { nodeType, currentFieldName, startPosition, endPosition, startIndex, endIndex } = cursor
  // A block has its statements as its own children.
  const node =
    nodeType === 'statement_list' && parent
      ? parent
      : new Syntax(
          nodeType,
          currentFieldName ?? '',
          parent,
          startPosition.row + 1,
          endPosition.row + 1,
          startIndex,
          endIndex,
          source,
        )
  if (node !== parent) parent?.children.push(node)
  if (depth < DEEPEST && cursor.gotoFirstChild()) {
    do if (cursor.nodeIsNamed && cursor.nodeType !== 'comment') copy(cursor, node, source, depth + 1)
    while (cursor.gotoNextSibling())
    cursor.gotoParent()
  }
  return node
}

function declarationsIn({ rootNode }: Tree): Map<string, LineRange> | null {
  const nodes = rootNode.namedChildren
  // An error inside a function, such as syntax that is newer than the grammar, leaves its lines as they are.
  if (rootNode.isError || nodes.some((node) => node.isError)) return null
  return new Map(
    nodes
      .filter(({ type }) => type === 'function_declaration' || type === 'method_declaration')
      .map((node) => {
        const names = [
          node.childForFieldName('receiver')?.descendantsOfType('type_identifier').at(0),
          node.childForFieldName('name'),
        ]
        return [
          names.flatMap((name) => name?.text ?? []).join('.'),
          { first: node.startPosition.row + 1, last: node.endPosition.row + 1 },
        ]
      }),
  )
}
