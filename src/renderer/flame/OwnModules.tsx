import { ChevronDown } from 'lucide-react'
import type { ReactNode } from 'react'
import { isInModule, moduleOf, splitModules } from '../../core/go/layout'
import { packageOf } from '../../core/go/names'
import type { FunctionInfo } from '../../core/reports/describe'
import { setIncidentField } from '../actions/incidents'
import { ButtonMenu, type MenuEntry } from '../shared/Menu'
import { useWorkspace } from '../state/workspace'

const MODULES_LISTED = 16

/** The legend's first entry. It opens a menu in which the user corrects which modules count as their code. */
export function OwnModules({ label, functions }: { label: string; functions: FunctionInfo[] }): ReactNode {
  const stated = splitModules(useWorkspace().incident.fields.mainModule)
  const isOwn = new Map<string, boolean>()
  for (const { function: name, origin } of functions) {
    const module = origin === 'own' || origin === 'dependency' ? moduleOf(packageOf(name)) : ''
    if (module) isOwn.set(module, origin === 'own')
  }
  if (isOwn.size === 0) return label

  const own = [...isOwn.keys()].filter((module) => isOwn.get(module))
  const save = (modules: string[]): void => setIncidentField('mainModule', [...new Set(modules)].join(', '))
  const toggle = (module: string): void =>
    save(
      isOwn.get(module)
        ? [...stated, ...own].filter((each) => !isInModule(module, each) && !isInModule(each, module))
        : [...stated, ...own, module],
    )
  const entries: MenuEntry[] = [
    { heading: 'Which modules are your code?' },
    ...[...isOwn]
      .slice(0, MODULES_LISTED)
      .map(([module, checked]) => ({ label: module, checked, run: () => toggle(module) })),
    stated.length > 0 && 'separator',
    stated.length > 0 && { label: 'Infer it from the profile', run: () => save([]) },
  ]
  return (
    <ButtonMenu entries={entries} align="start">
      <button className="own-modules" title="Choose which modules are your code">
        {label}
        <ChevronDown />
      </button>
    </ButtonMenu>
  )
}
