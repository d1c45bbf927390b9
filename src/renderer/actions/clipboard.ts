import { showProblem, showToast } from '../state/toasts'

export function copy(text: string, what: string): void {
  // The API is absent, not failing, on plain HTTP from another machine.
  Promise.resolve()
    .then(() => navigator.clipboard.writeText(text))
    .then(
      () => showToast({ kind: 'done', message: `Copied ${what}.` }),
      () =>
        showProblem({
          message: 'The browser did not allow copying.',
          hint: 'Open profdesk through localhost, using a tunnel if needed.',
        }),
    )
}
