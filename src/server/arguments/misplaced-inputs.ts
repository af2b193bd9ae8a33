// A `@rest` route has one place for each value. A declared value that was sent in the other place would
// be dropped as undeclared, and `{"dryRun":true}` would really run. Such a request is refused.
import type { Parameter } from '../../protocol/function-table.js'
import { badRequest } from '../errors.js'
import { declaresKey, objectTypesOf, type Input, type InUrl } from './bind-inputs.js'
import { splitName, type Field } from './fields/field-names.js'
import { isPlainObject } from './undeclared-keys.js'

const keysOf = (fields: Field[]) => fields.map(([name]) => splitName(name)[0])

const takesAnyKey = (param: Parameter) => objectTypesOf(param).some((object) => object.others)

const ownsQueryKey = (param: Parameter, key: string) =>
  objectTypesOf(param).length > 0 ? declaresKey(param, key) : param.name === key

export function rejectMisplacedInputs(
  params: readonly Parameter[],
  inputs: Map<Parameter, Input>,
  { bodyParam, pathParams, query }: InUrl,
): void {
  const body = params.find(({ name }) => name === bodyParam)
  if (!body || objectTypesOf(body).length === 0) return
  const inQuery = params.filter((param) => param !== body && !pathParams?.has(param.name))
  const isQueryKey = (key: string) => inQuery.some((param) => ownsQueryKey(param, key))
  const sent = inputs.get(body)
  if (!sent) {
    if (inQuery.some(takesAnyKey)) return
    const key = keysOf(query).find(
      (key) => declaresKey(body, key) && !isQueryKey(key) && !pathParams?.has(key),
    )
    if (key !== undefined) throw badRequest(`Send ${key} in the body, not in the query`)
    return
  }
  if (inQuery.length === 0 || takesAnyKey(body)) return
  const sentInQuery = new Set(keysOf(query))
  const sentInBody = isPlainObject(sent.json) ? Object.keys(sent.json) : keysOf(sent.fields)
  const key = sentInBody.find(
    (key) => isQueryKey(key) && !declaresKey(body, key) && !sentInQuery.has(key),
  )
  if (key !== undefined) throw badRequest(`Send ${key} in the query, not in the body`)
}
