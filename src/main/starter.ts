// Built as NAME.cjs, it runs NAME-code.cjs.
import { loadBundle } from './code-cache'

loadBundle(__filename.replace(/\.cjs$/, '-code.cjs'))
