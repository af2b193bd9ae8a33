import { readDocumentedContract, readText, type ApiInfo } from '../compiler/index.js'
import { printAsyncApi } from '../specs/export/asyncapi.js'
import { printOpenApi } from '../specs/export/openapi.js'
import { UsageError, type Invocation } from './command.js'
import { writeDocument } from './output.js'
import { createProgress, printWarnings } from './terminal.js'

/**
 * Allows any JSON as a `@rest` route's error, unless the config describes it or the backend's code
 * shows that there is no `formatError`.
 */
function withErrorSchema(api: ApiInfo, backendFiles: string[]): ApiInfo {
  if (api.errorSchema) return api
  const formatsErrors = backendFiles.some((file) => /\bformatError\b/.test(readText(file) ?? ''))
  if (formatsErrors) {
    console.error(
      'warning: The backend has formatError, and the config has no api.errorSchema, so the document cannot say what its errors look like.',
    )
  }
  return formatsErrors || backendFiles.length === 0 ? { ...api, errorSchema: {} } : api
}

export async function run({ args: [format], flags, config: load }: Invocation): Promise<void> {
  if (format !== 'openapi' && format !== 'asyncapi') {
    throw new UsageError(`There is no format ${format}. Use openapi or asyncapi.`)
  }
  const config = load()
  const progress = createProgress()
  const reading = readDocumentedContract(config, { onProgress: progress.step })
  const { contract, warnings, backendFiles } = await reading.finally(progress.clear)
  printWarnings(warnings)
  const listed = contract.functions.filter((fn) => format === 'openapi' || fn.kind !== 'call')
  for (const guard of new Set(listed.flatMap((fn) => fn.guards ?? []))) {
    if (Object.hasOwn(config.api.securitySchemes ?? {}, guard)) continue
    console.error(
      `warning: The guard ${guard} has no entry in api.securitySchemes, so the document cannot say how to pass it.`,
    )
  }
  if (format === 'asyncapi') return writeDocument(printAsyncApi(contract, config.api), flags)
  const hasRest = contract.functions.some((fn) => fn.rest)
  const api = hasRest ? withErrorSchema(config.api, backendFiles) : config.api
  writeDocument(printOpenApi(contract, api), flags)
}
