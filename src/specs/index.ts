export { importTypes } from './import/import-types.js'
export type { ImportedTypes, ImportOptions, ImportWarning } from './import/import-types.js'
