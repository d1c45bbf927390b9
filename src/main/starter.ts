// Built as NAME.cjs, it runs NAME-code.cjs.
import { runBundle } from './code-cache'

runBundle(__filename.replace(/\.cjs$/, '-code.cjs'))
