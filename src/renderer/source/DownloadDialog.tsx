import { useMutation, useQuery } from '@tanstack/react-query'
import { type ReactNode, useState } from 'react'
import { GO, type ModuleVersion, spellModule } from '../../core/go/modules'
import { toProblem } from '../../core/problem'
import { copy } from '../actions/clipboard'
import { Button, Field, submitting } from '../shared/Controls'
import { Dialog } from '../shared/Dialog'
import { useSettled } from '../shared/hooks'
import { FormProblem } from '../shared/States'
import { api, askAgain, json } from '../state/api'
import { closeDialog } from '../state/dialogs'

/** Says what would be fetched and from where. Nothing is fetched until the user agrees. */
export function DownloadDialog({ wanted }: { wanted: ModuleVersion }): ReactNode {
  const [{ module, version }, setTyped] = useState(wanted)
  const typed = spellModule({ module: module.trim(), version: version.trim() })
  const settled = useSettled(typed, 300)
  const plan = useQuery({
    queryKey: ['download', settled],
    enabled: !settled.endsWith('@'),
    staleTime: 0,
    queryFn: () => json(api.downloads.plan.$post({ json: { module: settled } })),
  })
  const download = useMutation({
    networkMode: 'always',
    mutationFn: () => json(api.downloads.run.$post({ json: { module: settled } })),
    onSuccess() {
      closeDialog()
      void askAgain({ predicate: ({ queryKey }) => queryKey[0] !== 'download' })
    },
  })
  const isReady = typed === settled && plan.data?.hasGo === true && !download.isPending
  const error = plan.error ?? (download.error && toProblem(download.error).code !== 'cancelled' ? download.error : null)
  return (
    <Dialog title="Download source">
      <form className="download-form" onSubmit={submitting(() => isReady && download.mutate())}>
        <div>
          {wanted.module !== GO && (
            <Field
              label="Module"
              value={module}
              placeholder=""
              onChange={(text) => setTyped({ module: text, version })}
            />
          )}
          <Field
            label={wanted.module === GO ? 'Go version' : 'Version'}
            value={version}
            placeholder={wanted.module === GO ? '1.25.3' : 'v1.2.3, or a commit'}
            onChange={(text) => setTyped({ module, version: text })}
          />
        </div>
        {settled.endsWith('@') && (
          <p className="muted">
            The profile does not record the version. Run <code>go version -m</code> on the binary to see it, or drop the
            binary on this window.
          </p>
        )}
        {plan.data && (
          <>
            <p>{plan.data.text}</p>
            <code className="download-command">{plan.data.command}</code>
          </>
        )}
        {error && <FormProblem problem={toProblem(error)} />}
        <div className="dialog-actions">
          <Button className="large" disabled={!plan.data} onClick={() => copy(plan.data?.command ?? '', 'the command')}>
            Copy the command
          </Button>
          <Button type="submit" look="primary" className="large" disabled={!isReady}>
            {download.isPending ? 'Downloading…' : 'Download'}
          </Button>
        </div>
      </form>
    </Dialog>
  )
}
