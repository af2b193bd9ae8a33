import { DataSource, type DeepPartial } from 'typeorm'
import { Author, Photo } from './typeorm-entities.js'

const source = new DataSource({ type: 'sqljs', entities: [Author, Photo], synchronize: true })
const authors = (await source.initialize()).getRepository(Author)

export async function save(author: DeepPartial<Author>) {
  const { id } = await authors.save(authors.create(author))
  return id
}

export async function withPhotos() {
  return authors.find({ relations: { photos: true } })
}

/** The type says that each author has `photos`, but the relation is not loaded. */
export async function withoutPhotos() {
  return authors.find()
}
