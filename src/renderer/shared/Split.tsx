import { type ReactNode, useState } from 'react'
import { Group, Panel, type PanelProps, Separator } from 'react-resizable-panels'
import { currentWorkspace, setPreferences } from '../state/workspace'
import { Panes } from './Panes'

type Sizes = Pick<PanelProps, 'defaultSize' | 'minSize' | 'maxSize' | 'groupResizeBehavior'>

interface SplitProps {
  /** The key under which the user's sizes are remembered. */
  name: string
  orientation: 'horizontal' | 'vertical'
  sizes: [Sizes, Sizes]
  children: [ReactNode, ReactNode]
}

export function Split({ name, orientation, sizes, children }: SplitProps): ReactNode {
  const [remembered] = useState(() => currentWorkspace()?.preferences.panes?.[name])
  return (
    <Group
      className="fill"
      orientation={orientation}
      defaultLayout={remembered}
      onLayoutChanged={(layout, { isUserInteraction }) =>
        isUserInteraction && setPreferences({ panes: { [name]: layout } })
      }
    >
      <Panel id={`${name}-first`} {...sizes[0]}>
        <div className="pane">{children[0]}</div>
      </Panel>
      <Separator className={`separator ${orientation}`} aria-label={`Resize the ${name} panes`} />
      <Panel id={`${name}-second`} {...sizes[1]}>
        <div className="pane">{children[1]}</div>
      </Panel>
    </Group>
  )
}

/** The frame that every view has: itself on the left, the source on the right. */
export function BesideSource({ children }: { children: [view: ReactNode, source: ReactNode] }): ReactNode {
  return (
    <Panes>
      <Split name="source" orientation="horizontal" sizes={[{ minSize: 400 }, { defaultSize: '43%', minSize: 280 }]}>
        {children}
      </Split>
    </Panes>
  )
}
