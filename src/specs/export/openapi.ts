import type { Contract } from '../../shape/contract.js'
import { SchemaPrinter } from '../../shape/json-schema/print.js'
import {
  describe,
  expose,
  infoOf,
  schemeName,
  schemesOf,
  serversOf,
  type ApiInfo,
} from './operations.js'
import { printParameters, printRequestBody } from './openapi-request.js'
import { printResponses } from './openapi-responses.js'

const channelNote = 'A WebSocket. The AsyncAPI document describes its messages.'

/** An OpenAPI 3.1 document with one operation for each function. */
export function printOpenApi({ functions, definitions }: Contract, api: ApiInfo = {}) {
  const printer = new SchemaPrinter(definitions, {
    draft: '2020-12',
    prefix: '#/components/schemas/',
    describesReplies: true,
  })
  const printing = { printer, definitions }
  const paths: Record<string, Record<string, unknown>> = {}
  // OpenAPI forbids two paths that differ only in their placeholders' names, so the first is kept.
  const spellings = new Map<string, string>()

  for (const exposed of expose(functions)) {
    const { fn, id, method } = exposed
    const outline = exposed.path.replace(/\{[^}]*\}/g, '{}')
    const path = spellings.get(outline) ?? exposed.path
    spellings.set(outline, path)
    const nameInPath = (name: string) =>
      path.split('/')[exposed.path.split('/').indexOf(`{${name}}`)]!.slice(1, -1)
    const schemes = schemesOf(fn, api).map((it) => [schemeName(it), []])

    paths[path] ??= {}
    paths[path][method.toLowerCase()] = {
      operationId: id,
      tags: fn.name.includes('/') ? [fn.name.slice(0, fn.name.lastIndexOf('/'))] : undefined,
      summary: fn.docs?.title ?? fn.name,
      description: describe(fn, fn.kind === 'channel' ? channelNote : ''),
      deprecated: fn.docs?.deprecated || undefined,
      security: schemes.length > 0 ? [Object.fromEntries(schemes)] : undefined,
      parameters: printParameters(exposed, nameInPath, printing),
      requestBody: printRequestBody(exposed, printing),
      responses: printResponses(fn, printing),
    }
  }

  const schemes = Object.entries(api.securitySchemes ?? {}).map(([guard, it]) => [
    schemeName(guard),
    it,
  ])
  return {
    openapi: '3.1.0',
    info: infoOf(api),
    servers: serversOf(api),
    paths,
    components: {
      schemas: printer.named(),
      securitySchemes: schemes.length > 0 ? Object.fromEntries(schemes) : undefined,
    },
  }
}
