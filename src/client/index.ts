// `shrpc/client`: what a page opts in to.
export { batch, type BatchOptions } from './middleware/batch.js'
export { createClient } from './client.js'
export { retry, type RetryOptions } from './middleware/retry.js'
export { uploadProgress, type Progress } from './middleware/upload-progress.js'
