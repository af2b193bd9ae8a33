import type { ApiInfo } from '../../shape/api-info.js'
import type { Contract } from '../../shape/contract.js'
import { SchemaPrinter } from '../../shape/json-schema/print.js'
import { printParameters, printRequestBody } from './openapi-request.js'
import { printResponses } from './openapi-responses.js'
import {
  printDescription,
  printInfo,
  schemeName,
  schemesOf,
  serversOf,
  toOperations,
} from './operations.js'

const channelNote = 'A WebSocket. The AsyncAPI document describes its messages.'

/** Prints an OpenAPI 3.1 document with one operation for each function. */
export function printOpenApi({ functions, definitions }: Contract, api: ApiInfo = {}) {
  const printer = new SchemaPrinter(definitions, {
    draft: '2020-12',
    prefix: '#/components/schemas/',
    describesReplies: true,
  })
  const context = { printer, definitions }
  const paths: Record<string, Record<string, unknown>> = {}
  // OpenAPI forbids two paths that differ only in their placeholders' names, so the first is kept.
  const pathsByOutline = new Map<string, string>()

  for (const operation of toOperations(functions)) {
    const { fn, id, method } = operation
    const outline = operation.path.replace(/\{[^}]*\}/g, '{}')
    const path = pathsByOutline.get(outline) ?? operation.path
    pathsByOutline.set(outline, path)
    const placeholderOf = (name: string) => {
      const position = operation.path.split('/').indexOf(`{${name}}`)
      return path.split('/')[position]!.slice(1, -1)
    }
    // One requirement object means all of its schemes. Several objects would be alternatives.
    const requirement = schemesOf(fn, api).map((name) => [name, []])

    paths[path] ??= {}
    paths[path][method.toLowerCase()] = {
      operationId: id,
      tags: fn.name.includes('/') ? [fn.name.slice(0, fn.name.lastIndexOf('/'))] : undefined,
      summary: fn.docs?.title ?? fn.name,
      description: printDescription(fn, fn.kind === 'channel' ? channelNote : ''),
      deprecated: fn.docs?.deprecated || undefined,
      security: requirement.length > 0 ? [Object.fromEntries(requirement)] : undefined,
      parameters: printParameters(operation, placeholderOf, context),
      requestBody: printRequestBody(operation, context),
      responses: printResponses(fn, context),
    }
  }

  const schemes = Object.entries(api.securitySchemes ?? {}).map(([guard, scheme]) => [
    schemeName(guard),
    scheme,
  ])
  return {
    openapi: '3.1.0',
    info: printInfo(api),
    servers: serversOf(api),
    paths,
    components: {
      schemas: printer.namedSchemas(),
      securitySchemes: schemes.length > 0 ? Object.fromEntries(schemes) : undefined,
    },
  }
}
