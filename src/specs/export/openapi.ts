import type { ApiInfo } from '../../shape/api-info.js'
import type { Contract } from '../../shape/contract.js'
import { SchemaPrinter } from '../../shape/json-schema/print.js'
import { bindRest } from '../../shape/rest-binding.js'
import { printParameter, printRequestBody, type PrintContext } from './openapi-request.js'
import { printRestBody, printRestQuery } from './openapi-rest-request.js'
import { withRawBody, withWebResponse } from './openapi-raw.js'
import { printResponses } from './openapi-responses.js'
import {
  printDescription,
  printInfo,
  schemeName,
  schemesOf,
  serversOf,
  summaryOf,
  toOperations,
  type Operation,
} from './operations.js'

const channelNote = 'A WebSocket. The AsyncAPI document describes its messages.'

const idempotencyKey = {
  name: 'Idempotency-Key',
  in: 'header',
  description: 'A repeat with the same key gets the first reply, and does not run again.',
  required: false,
  schema: { type: 'string' },
}

function printQueryAndBody(operation: Operation, context: PrintContext) {
  const { fn, isRest, inQuery } = operation
  if (!isRest) {
    const query = inQuery.map((parameter) => printParameter(parameter, 'query', context))
    return { query, body: printRequestBody(operation, context) }
  }
  const binding = bindRest(fn, fn.rest!, context.definitions)
  const query = printRestQuery(binding.inQuery, context)
  return { query, body: binding.body && printRestBody(binding.body, context) }
}

/** `placeholderOf` returns a parameter's name in the published path. */
function printRequest(
  operation: Operation,
  placeholderOf: (name: string) => string,
  context: PrintContext,
) {
  const inPath = operation.inPath.map((parameter) =>
    printParameter({ ...parameter, name: placeholderOf(parameter.name) }, 'path', context),
  )
  const { query, body } = printQueryAndBody(operation, context)
  const parameters = [...inPath, ...query, ...(operation.fn.idempotent ? [idempotencyKey] : [])]
  return {
    parameters: parameters.length > 0 ? parameters : undefined,
    requestBody: withRawBody(operation, body),
  }
}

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
      summary: summaryOf(fn) ?? fn.name,
      description: printDescription(fn, fn.kind === 'channel' ? channelNote : ''),
      deprecated: fn.docs?.deprecated || undefined,
      security: requirement.length > 0 ? [Object.fromEntries(requirement)] : undefined,
      ...printRequest(operation, placeholderOf, context),
      responses: withWebResponse(operation, printResponses(operation, api, context)),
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
