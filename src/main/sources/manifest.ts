// A bundle of its own, so that a report on a plain file does not load zod.
export { incidentSchema } from '../incidents/format'
