// `shrpc/client`: optional client features, kept out of the main entry.
export { batch, type BatchOptions } from './middleware/batch.js'
export { createClient } from './client.js'
export { mockFunctions } from './mocks/mock-functions.js'
export { retry, type RetryOptions } from './middleware/retry.js'
export { uploadProgress, type Progress } from './middleware/upload-progress.js'
export { schemaOf, type FormSchema, type SchemaOptions } from './forms/schema-of.js'
export type { FormIssue } from '../protocol/http/check.js'
