// An implementation of fixtures/recipes.openapi.yaml. `src/api.ts` is what `shrpc types` prints for it.

const cooks = `
import { invalid, ShrError } from 'shrpc'
import type { CookReply, SignUp } from './api.js'

const rows = new Map<string, { email: string; password: string; token: string }>()

/**
 * @rest POST /cooks
 * @status 201
 */
export async function register({ cook }: SignUp): Promise<CookReply | ReturnType<typeof invalid>> {
  if (rows.has(cook.email)) return invalid('cook.email', 'is taken')
  const row = { ...cook, token: cook.email }
  rows.set(cook.email, row)
  return { cook: row }
}

/** @rest POST /cooks/login */
export async function login({ cook }: SignUp): Promise<CookReply | ShrError<'WRONG', undefined, 401>> {
  const row = rows.get(cook.email)
  if (row?.password === cook.password) return { cook: row }
  return new ShrError('WRONG', 'Wrong email or password', { status: 401 })
}`

const recipes = `
import { lib, ShrError } from 'shrpc'
import type { NewRecipe, Recipe, RecipeChanges, RecipeList, RecipeReply } from './api.js'

type Row = Omit<Recipe, 'starred'> & { fans: string[] }
interface Filter {
  tag?: string[]
  cook?: string
  vegan?: boolean
  /** @minimum 1 @integer */
  'page[size]'?: number
}

const rows = new Map<number, Row>()
const viewer = () => lib<{ email: string }>('Viewer').email
const show = (row: Row): Recipe => ({ ...row, starred: row.fans.includes(viewer()) })

function find(id: number) {
  const row = rows.get(id)
  if (!row) throw new ShrError('NOT_FOUND', 'No such recipe', { status: 404 })
  return row
}

/** @rest GET /recipes */
export async function list(filter: Filter): Promise<RecipeList> {
  const found = [...rows.values()]
    .filter((row) => (filter.tag ?? []).every((tag) => row.tags.includes(tag)))
    .filter((row) => row.cook === (filter.cook ?? row.cook) && row.vegan === (filter.vegan ?? row.vegan))
  return { recipes: found.slice(0, filter['page[size]']).map(show), total: found.length }
}

/**
 * @rest POST /recipes
 * @status 201
 * @guard token
 */
export async function add({ recipe }: NewRecipe): Promise<RecipeReply> {
  const id = rows.size + 1
  const createdAt = new Date().toISOString()
  rows.set(id, { tags: [], note: null, ...recipe, id, cook: viewer(), fans: [], createdAt })
  return { recipe: show(find(id)) }
}

/** @rest GET /recipes/{id} */
export async function get(id: number): Promise<RecipeReply> {
  return { recipe: show(find(id)) }
}

/**
 * @rest PATCH /recipes/{id}
 * @guard token
 */
export async function change(id: number, changes: RecipeChanges): Promise<RecipeReply> {
  if (find(id).cook !== viewer()) throw new ShrError('NOT_YOURS', 'Not yours', { status: 403 })
  return { recipe: show(Object.assign(find(id), changes)) }
}

/**
 * @rest DELETE /recipes/{id}
 * @guard token
 */
export async function remove(id: number) {
  rows.delete(id)
}

/**
 * @rest PUT /recipes/{id}/tags
 * @guard token
 */
export async function setTags(id: number, tags: string[], keep = false) {
  return (find(id).tags = keep ? [...find(id).tags, ...tags] : tags)
}

/**
 * @rest POST /recipes/{id}/star
 * @guard token
 */
export async function star(id: number): Promise<RecipeReply> {
  find(id).fans.push(viewer())
  return { recipe: show(find(id)) }
}`

export const recipeFiles = { 'src/cooks.shr.ts': cooks, 'src/recipes.shr.ts': recipes }
