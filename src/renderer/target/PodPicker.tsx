import { useQuery } from '@tanstack/react-query'
import { ChevronRight } from 'lucide-react'
import { type ReactNode, useState } from 'react'
import { toProblem } from '../../core/problem'
import { plural } from '../../core/text/units'
import { ChoiceMenu } from '../shared/Menu'
import { FormProblem, Spinner } from '../shared/States'
import { api, json } from '../state/api'

/** Writes a `k8s:` address from what the user's kubectl lists. Nothing is run until it is unfolded. */
export function PodPicker({ pick }: { pick: (address: string) => void }): ReactNode {
  const [isOpen, setIsOpen] = useState(false)
  return (
    <details className="access" onToggle={({ currentTarget }) => setIsOpen(currentTarget.open)}>
      <summary>
        <ChevronRight /> Pick from Kubernetes
      </summary>
      {isOpen && <Lists pick={pick} />}
    </details>
  )
}

function Lists({ pick }: { pick: (address: string) => void }): ReactNode {
  const [chosen, setChosen] = useState<{ context?: string; namespace?: string; workload?: string; port?: string }>({})
  const config = useQuery({
    queryKey: ['kubernetes'],
    gcTime: 0,
    queryFn: () => json(api.kubernetes.contexts.$post()),
  })
  const { contexts = [], current } = config.data ?? {}
  const own = contexts.find((each) => each.context === (chosen.context ?? current)) ?? contexts.at(0)
  const [context, namespace] = [own?.context ?? '', chosen.namespace ?? own?.namespace ?? '']
  const options = { gcTime: 0, enabled: own !== undefined }
  const namespaces = useQuery({
    ...options,
    queryKey: ['kubernetes', context],
    queryFn: () => json(api.kubernetes.namespaces.$post({ json: { context } })),
  })
  const workloads = useQuery({
    ...options,
    queryKey: ['kubernetes', context, namespace],
    queryFn: () => json(api.kubernetes.workloads.$post({ json: { context, namespace } })),
  })
  const choose = (workload: string, port: string): void => {
    setChosen({ context, namespace, workload, port })
    pick(`k8s:${context}/${namespace}/${workload}:${port}`)
  }
  if (config.error) return <FormProblem problem={toProblem(config.error)} />
  if (!config.data) return <Spinner />
  if (!own)
    return (
      <FormProblem
        problem={{ message: 'kubectl has no context.', hint: 'Log in to your cluster, or set KUBECONFIG.' }}
      />
    )
  return (
    <div className="pod-picker">
      <span>Context</span>
      <ChoiceMenu
        label="Context"
        value={context}
        align="start"
        entries={contexts.map(({ context: label }) => ({
          label,
          checked: label === context,
          run: () => setChosen({ context: label }),
        }))}
      />
      <span>Namespace</span>
      <ChoiceMenu
        label="Namespace"
        value={namespace}
        align="start"
        entries={(namespaces.data ?? [namespace]).map((label) => ({
          label,
          checked: label === namespace,
          run: () => setChosen({ context, namespace: label }),
        }))}
      />
      <span>Workload</span>
      {workloads.error ? (
        <FormProblem problem={toProblem(workloads.error)} />
      ) : !workloads.data ? (
        <Spinner />
      ) : workloads.data.length === 0 ? (
        <p className="muted">This namespace has no pods.</p>
      ) : (
        <ChoiceMenu
          label="Workload"
          value={chosen.workload ?? 'Choose…'}
          align="start"
          entries={workloads.data.map(({ name, pods, port }) => ({
            label: name,
            hint: name.startsWith('pod/') ? undefined : plural(pods, 'pod'),
            checked: name === chosen.workload,
            run: () => choose(name, String(port)),
          }))}
        />
      )}
      {chosen.workload && (
        <label>
          pprof port
          <span className="field">
            <input
              inputMode="numeric"
              value={chosen.port}
              onChange={({ target }) => choose(chosen.workload ?? '', target.value)}
            />
          </span>
        </label>
      )}
      <p className="muted">
        {namespaces.error && !workloads.error && 'You may not list the namespaces, so type another into the address. '}
        profdesk only reads, through your kubectl.
      </p>
    </div>
  )
}
