// Decides which parameter each part of a request is for. Names come first: the path, the query, the
// form, then the JSON body. A key that names no parameter then goes to the object parameter that
// declares it, so `?colour=red` and `{"watts":9}` reach `filter.colour` and `changes.watts`.
import type { ObjectFieldType } from '../../protocol/field-type.js'
import type { FunctionEntry, Parameter } from '../../protocol/function-table.js'
import type { UrlArguments } from '../../protocol/http/reply.js'
import { badRequest } from '../errors.js'
import { splitName, type Field } from './fields/field-names.js'
import { having, membersOf, propertyType, splitNameFor } from './fields/field-types.js'
import { isPlainObject } from './undeclared-keys.js'

/** The arguments that are in the URL. */
export interface InUrl {
  query: Field[]
  pathParams?: Map<string, string>
  /** How `$` encoded them, if it sent the request. */
  exact?: UrlArguments
  /** The URL is the function's route. At `POST /<name>`, the query only fills what the body leaves out. */
  isRoute: boolean
  isRest?: boolean
  /** For `@rest`: the parameter that is the whole body. */
  bodyParam?: string
}

/** What a request holds for one parameter. */
export interface Input {
  /** With names relative to the parameter. */
  fields: Field[]
  isInUrl?: boolean
  /** From the JSON body. */
  json?: unknown
}

export const objectTypesOf = ({ fields = [], rest }: Parameter): ObjectFieldType[] =>
  rest ? [] : having(membersOf(fields), 'properties')

export const declaresKey = (param: Parameter, key: string) =>
  objectTypesOf(param).some((object) => propertyType(object, key))

const declaresField = (param: Parameter, name: string) =>
  objectTypesOf(param).some((object) => propertyType(object, splitNameFor(object, name)[0]))

/** Whether a query key is certain to be part of an argument, whatever else the request holds. */
export function isArgumentKey({ params, rest }: FunctionEntry, key: string): boolean {
  const [root] = splitName(key)
  if (params.some(({ name }) => name === root)) return true
  const takesKey = (param: Parameter) =>
    declaresField(param, key) || objectTypesOf(param).some((object) => object.others)
  return rest !== undefined && params.some((param) => param.name !== rest.body && takesKey(param))
}

/** In `(comment: { comment: string })`, the key `comment` may be the parameter or its property. */
function hasNamesake(param: Parameter): boolean {
  const takesOnlyObjects = membersOf(param.fields ?? []).every(
    (member) => typeof member === 'object' || member === 'undefined' || member === 'null',
  )
  return takesOnlyObjects && declaresKey(param, param.name)
}

function isFieldFor(param: Parameter, rest: string, value: string | File): boolean {
  if (!hasNamesake(param)) return true
  return rest === ''
    ? typeof value === 'string' && /^(\s*\{|null$)/.test(value)
    : declaresField(param, rest)
}

function isJsonFor(param: Parameter, value: unknown): boolean {
  return value === undefined || value === null || isPlainObject(value) || !hasNamesake(param)
}

class Binding {
  readonly inputs = new Map<Parameter, Input>()
  /** The parameters that have a whole value, to which no loose key may add. */
  private readonly complete = new Set<Parameter>()

  constructor(private readonly params: readonly Parameter[]) {}

  private inputOf(param: Parameter): Input {
    if (!this.inputs.has(param)) this.inputs.set(param, { fields: [] })
    return this.inputs.get(param)!
  }

  get open(): Parameter[] {
    return this.params.filter((param) => !this.complete.has(param))
  }

  /** Binds the fields whose names start with that of one of `params`, and returns the others. */
  bindFields(fields: Field[], params: Parameter[], isInUrl: boolean): Field[] {
    return fields.filter(([name, value]) => {
      const [key, rest] = splitName(name)
      const param = params.find((candidate) => candidate.name === key)
      if (!param || !isFieldFor(param, rest, value)) return !name.startsWith('@')
      const input = this.inputOf(param)
      input.fields.push([rest, value])
      input.isInUrl ??= isInUrl
      if (rest === '' || objectTypesOf(param).length === 0) this.complete.add(param)
      return false
    })
  }

  bindJson(param: Parameter, value: unknown): void {
    this.inputOf(param).json = value
    this.complete.add(param)
  }

  /** Arguments beyond the declared ones are ignored, as in JavaScript. */
  bindList(args: unknown[]): void {
    for (const [index, param] of this.open.slice(0, args.length).entries()) {
      this.bindJson(param, param.rest ? args.slice(index) : args[index])
    }
  }

  /** Binds the keys that name a parameter, and returns the others. */
  bindKeys(body: Record<string, unknown>): string[] {
    const { open } = this
    return Object.keys(body).filter((key) => {
      const param = open.find(({ name }) => name === key)
      if (!param || !isJsonFor(param, body[key])) return true
      this.bindJson(param, body[key])
      return false
    })
  }

  /** The parameter that takes a whole body in which no key names a parameter, if just one can. */
  findBodyOwner(params: Parameter[]): Parameter | undefined {
    const objects = params.filter((param) => objectTypesOf(param).length > 0)
    const untyped = params.filter(({ fields = [] }) => membersOf(fields).includes('unknown'))
    const candidates = objects.length > 0 ? objects : untyped
    return candidates.length === 1 ? candidates[0] : undefined
  }

  addLooseField(param: Parameter | undefined, field: Field): void {
    if (param && field[0] !== '') this.inputOf(param).fields.push(field)
  }

  addLooseKey(param: Parameter | undefined, key: string, value: unknown): void {
    // The body has been inspected, so the key is not `__proto__`.
    if (param) ((this.inputOf(param).json ??= {}) as Record<string, unknown>)[key] = value
  }
}

/** Returns the one of `owners` that a key is for. Guessing among several could lose the value. */
function soleOwner(key: string, owners: Parameter[]): Parameter | undefined {
  if (owners.length <= 1) return owners[0]
  const names = owners.map(({ name }) => name).join(' or ')
  throw badRequest(
    `${JSON.stringify(key.slice(0, 100))} could belong to ${names}. Nest it under one`,
  )
}

type Declares = (param: Parameter, key: string) => boolean

/** Returns a function that finds a loose key's parameter: one that declares it, else one that takes any key. */
function ownerFinder(params: Parameter[], declares: Declares, takesUndeclared = true) {
  const objects = params.filter((param) => objectTypesOf(param).length > 0)
  const records = objects.filter((param) => objectTypesOf(param).some((object) => object.others))
  return (key: string) => {
    const declaring = objects.filter((param) => declares(param, key))
    return soleOwner(key, declaring.length > 0 || !takesUndeclared ? declaring : records)
  }
}

/** Throws for `?filter={…}&colour=red`, where the whole value leaves no place for the property. */
function rejectMixedQuery({ inputs, open }: Binding, looseQuery: Field[]): void {
  for (const [param, { isInUrl }] of inputs) {
    if (!isInUrl || open.includes(param)) continue
    if (!looseQuery.some(([name]) => declaresField(param, name))) continue
    const { name } = param
    throw badRequest(`Send the properties of ${name} as keys of the query, without ${name} itself`)
  }
}

interface BindOptions {
  inUrl?: InUrl
  form?: Field[]
  /** Whether a key that names no parameter may be the property of one. */
  allowsLooseKeys: boolean
}

/** `body` is a list of arguments, or an object. A parameter that the request does not mention has no input. */
export function bindInputs(
  params: readonly Parameter[],
  body: object,
  { inUrl, form = [], allowsLooseKeys }: BindOptions,
): Map<Parameter, Input> {
  const { query = [], pathParams = [], isRoute = false, bodyParam } = inUrl ?? {}
  const binding = new Binding(params)
  const forUrl = () => binding.open.filter(({ name }) => name !== bodyParam)
  const forBody = () => binding.open.filter(({ name }) => (bodyParam ?? name) === name)

  binding.bindFields([...pathParams], binding.open, true)
  let looseQuery = isRoute ? binding.bindFields(query, forUrl(), true) : []
  const looseForm = binding.bindFields(form, forBody(), false)
  let looseKeys: string[] = []
  if (Array.isArray(body)) binding.bindList(body)
  else looseKeys = binding.bindKeys(body as Record<string, unknown>)
  if (!isRoute) looseQuery = binding.bindFields(query, forUrl(), true)
  if (!allowsLooseKeys) return binding.inputs

  if (inUrl?.isRest) rejectMixedQuery(binding, looseQuery)
  if (looseQuery.length > 0) {
    const ownerOf = ownerFinder(forUrl(), declaresField, isRoute)
    for (const field of looseQuery) binding.addLooseField(ownerOf(field[0]), field)
  }
  if (looseForm.length > 0) {
    const owner = looseForm.length === form.length ? binding.findBodyOwner(forBody()) : undefined
    const ownerOf = ownerFinder(forBody(), declaresField)
    for (const field of looseForm) binding.addLooseField(owner ?? ownerOf(field[0]), field)
  }
  if (looseKeys.length > 0) {
    const isFlat = looseKeys.length === Object.keys(body).length
    const owner = isFlat ? binding.findBodyOwner(forBody()) : undefined
    const ownerOf = ownerFinder(forBody(), declaresKey)
    for (const key of looseKeys) binding.addLooseKey(owner ?? ownerOf(key), key, body[key as never])
  }
  return binding.inputs
}
