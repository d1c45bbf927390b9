import { Hammer, X } from 'lucide-react'
import type { ReactNode } from 'react'
import type { FileMarks } from '../../main/engine/compiler-methods'
import { useCommand } from '../actions/commands'
import { pickAndOpen } from '../actions/open'
import { type Analysis, isAboutMemory } from '../analysis/analysis'
import { Button } from '../shared/Button'
import { ButtonMenu, type MenuEntry } from '../shared/Menu'
import { Spinner } from '../shared/States'
import { openDialog } from '../state/dialogs'
import { adjust, currentQuery, useViewQuery } from '../state/query'
import { showProblem } from '../state/toasts'
import { useWorkspace } from '../state/workspace'
import { cancelCompiler, explain, useCompilerProblem } from './run'

/** In the source pane's bar: runs the compiler, and chooses which of its decisions show. */
export function CompilerMenu({ analysis, state }: { analysis: Analysis; state: FileMarks['state'] }): ReactNode {
  const { compiling } = useWorkspace()
  const marks = useViewQuery((query) => query.marks)
  const isProfile = analysis.capture.kind !== 'dump'
  const ask = (): void =>
    void explain(analysis).then(() => {
      const problem = useCompilerProblem.getState()
      // That pane shows it itself.
      if (problem && !(currentQuery().tab === 'why' && isAboutMemory(analysis))) showProblem(problem)
    })
  useCommand('explain', isProfile && !compiling ? ask : null)

  if (!isProfile) return null
  if (compiling)
    return (
      <Button
        look="quiet"
        title={`${compiling}. Click to cancel.`}
        aria-label="Cancel the compiler"
        onClick={cancelCompiler}
      >
        <Spinner /> <span className="compiling clip">{compiling}</span> <X />
      </Button>
    )
  const choice = (label: string, value: typeof marks): MenuEntry =>
    state === 'current' && { label, checked: marks === value, run: () => adjust({ marks: value }) }
  const entries: MenuEntry[] = [
    {
      label: state === 'absent' ? 'Ask the compiler' : 'Ask the compiler again',
      hint: 'runs go',
      shortcut: 'W',
      run: ask,
    },
    {
      label: 'With build tags, or for another system…',
      run: () => openDialog({ name: 'build-options', proceed: ask }),
    },
    { label: 'Open a build log…', run: () => pickAndOpen('files') },
    state === 'current' && 'separator',
    state === 'current' && { heading: 'Show its decisions' },
    choice('On lines that cost something', undefined),
    choice('On every line', 'all'),
    choice('Nowhere', 'none'),
  ]
  return (
    <ButtonMenu entries={entries}>
      <Button look="quiet" icon={Hammer} aria-label="Compiler" title="Escapes, inlining and bounds checks">
        <span className="roomy">Compiler</span>
      </Button>
    </ButtonMenu>
  )
}
