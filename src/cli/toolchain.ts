// `profdesk explain` and `profdesk check`. They are a bundle of their own, which only these commands load.
export { runCheck } from './check'
export { runExplain } from './explain'
