import { ChevronRight } from 'lucide-react'
import type { ReactNode } from 'react'
import type { Access } from '../../main/targets/access'

const FIELDS = [
  ['tlsCa', 'Private CA', '~/certs/ca.pem'],
  ['tlsCert', 'Client certificate', '~/certs/client.pem'],
  ['tlsKey', 'Client key', '~/certs/client-key.pem'],
  ['tenant', 'Tenant', 'For Pyroscope'],
] as const

/** What few services need, folded away. */
export function AccessFields({ access, onChange }: { access: Access; onChange: (access: Access) => void }): ReactNode {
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
