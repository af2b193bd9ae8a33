// `shrpc/client`: what a page opts in to.
export { batch, type BatchOptions } from './batch.js'
export { createClient } from './dollar.js'
export { retry, type RetryOptions } from './retry.js'
export { uploadProgress, type Progress } from './upload-progress.js'
