// The compiler as the plugins and the CLI see it. Importing it loads neither Babel nor TypeScript.
export type { ApiInfo } from '../shape/api-info.js'
export type { Alias } from '../shape/typescript/project/file-system.js'
export { BuildError, codeFrame, formatDiagnostics } from './diagnostics/build-error.js'
export {
  createBuilder,
  createFileProgram,
  readContract,
  readDocumentedContract,
} from './builder.js'
export type { Builder, BuilderOptions, BuildResult, WatchEvent } from './builder.js'
export type { CopiedModule } from './backend/duplicate-modules.js'
export { loadConfig } from './config.js'
export type { Config, ConfigOptions, Settings } from './config.js'
export { classify, sharedFile, sharedId } from './fs/module-id.js'
export { createStub, type Stub } from './stub.js'
export { readText } from './fs/text-files.js'
