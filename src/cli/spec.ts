import { readDocumentedContract } from '../compiler/index.js'
import { printAsyncApi } from '../specs/export/asyncapi.js'
import { printOpenApi } from '../specs/export/openapi.js'
import { UsageError, type Invocation } from './command.js'
import { writeDocument } from './output.js'
import { createProgress, printWarnings } from './terminal.js'

export async function run({ args: [format], flags, config: load }: Invocation): Promise<void> {
  if (format !== 'openapi' && format !== 'asyncapi') {
    throw new UsageError(`There is no format ${format}. Use openapi or asyncapi.`)
  }
  const config = load()
  const progress = createProgress()
  const reading = readDocumentedContract(config, { onProgress: progress.step })
  const { contract, warnings } = await reading.finally(progress.clear)
  printWarnings(warnings)
  const listed = contract.functions.filter((fn) => format === 'openapi' || fn.kind !== 'call')
  for (const guard of new Set(listed.flatMap((fn) => fn.guards ?? []))) {
    if (Object.hasOwn(config.api.securitySchemes ?? {}, guard)) continue
    console.error(
      `warning: The guard ${guard} has no entry in api.securitySchemes, so the document cannot say how to pass it.`,
    )
  }
  writeDocument((format === 'openapi' ? printOpenApi : printAsyncApi)(contract, config.api), flags)
}
