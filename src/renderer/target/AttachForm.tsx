import { useMutation } from '@tanstack/react-query'
import { ChevronRight, Plug } from 'lucide-react'
import { type ReactNode, useState } from 'react'
import { ProblemError, toProblem } from '../../core/problem'
import type { Access } from '../../main/targets/access'
import { tryOpen } from '../actions/open'
import { Button } from '../shared/Controls'
import { FormProblem, Spinner } from '../shared/States'
import { showProblem } from '../state/toasts'
import { PodPicker } from './PodPicker'

const USUAL_ADDRESS = 'localhost:6060'

/** Replicas are listed with spaces or commas between them, which a path may have too. */
function sourcesIn(typed: string): string[] {
  const words = typed.split(/,?\s+|,(?=[\w.-]+:\d)/).map((word) => (/^\d+$/.test(word) ? `localhost:${word}` : word))
  return words.every((word) => /:\d|:\/\/|^unix:/.test(word)) ? words : [typed]
}

/** Takes an address, and a path too, since in a browser that is the way to open a file where it lies. */
export function AttachForm({ onAttached }: { onAttached?: () => void }): ReactNode {
  const [address, setAddress] = useState('')
  const [access, setAccess] = useState<Access>({})
  const attach = useMutation({
    networkMode: 'always',
    async mutationFn(typed: string) {
      const { captures, targets, problems } = await tryOpen(sourcesIn(typed), access)
      if (captures.length + targets.length === 0 && problems.length > 0) throw new ProblemError(problems[0])
      problems.forEach(showProblem)
    },
    onSuccess: onAttached,
  })
  return (
    <form
      className="inline-form"
      onSubmit={(event) => {
        event.preventDefault()
        attach.mutate(address.trim() || USUAL_ADDRESS)
      }}
    >
      <label className="field large">
        {attach.isPending ? <Spinner /> : <Plug />}
        <input
          autoFocus={onAttached !== undefined}
          aria-label="Address"
          placeholder={`${USUAL_ADDRESS}, a pprof URL, a pod, or several`}
          spellCheck={false}
          value={address}
          onChange={({ target }) => setAddress(target.value)}
        />
      </label>
      <Button type="submit" look="primary" className="large">
        Attach
      </Button>
      {attach.error && <FormProblem problem={toProblem(attach.error)} />}
      <PodPicker pick={setAddress} />
      <AccessFields access={access} onChange={setAccess} />
    </form>
  )
}

const FIELDS = [
  ['tlsCa', 'Private CA', '~/certs/ca.pem'],
  ['tlsCert', 'Client certificate', '~/certs/client.pem'],
  ['tlsKey', 'Client key', '~/certs/client-key.pem'],
  ['tenant', 'Tenant', 'For Pyroscope'],
] as const

/** What few services need, folded away. */
function AccessFields({ access, onChange }: { access: Access; onChange: (access: Access) => void }): ReactNode {
  return (
    <details className="access">
      <summary>
        <ChevronRight /> Headers and certificates
      </summary>
      <div>
        <label>
          Headers
          <textarea
            className="field"
            rows={2}
            placeholder="Authorization: Bearer TOKEN"
            spellCheck={false}
            autoComplete="off"
            value={access.headers?.join('\n') ?? ''}
            onChange={({ target }) => onChange({ ...access, headers: target.value.split('\n') })}
          />
        </label>
        {FIELDS.map(([name, label, example]) => (
          <label key={name}>
            {label}
            <span className="field">
              <input
                placeholder={example}
                spellCheck={false}
                value={access[name] ?? ''}
                onChange={({ target }) => onChange({ ...access, [name]: target.value })}
              />
            </span>
          </label>
        ))}
        <p className="muted">These are never saved. An address can also be https+insecure://HOST or unix:PATH.</p>
      </div>
    </details>
  )
}
