import { PrismaPGlite } from 'pglite-prisma-adapter'
import { type Post, type Prisma, PrismaClient } from '../.work/prisma/client.js'
import { postgres } from './postgres.js'

const prisma = new PrismaClient({ adapter: new PrismaPGlite(postgres) })

export async function createUser(data: Prisma.UserCreateInput) {
  return prisma.user.create({ data, include: { posts: true } })
}

export async function findPosts(where: Prisma.PostWhereInput): Promise<Post[]> {
  return prisma.post.findMany({ where })
}

export async function updatePost(id: number, data: Prisma.PostUpdateInput) {
  const select = { price: true, author: { select: { email: true } } } satisfies Prisma.PostSelect
  return prisma.post.update({ where: { id }, data, select })
}

export async function saveSettings(id: number, settings: Prisma.InputJsonValue) {
  const user = await prisma.user.update({ where: { id }, data: { settings } })
  return user.settings ?? {}
}

export async function totals() {
  return prisma.post.aggregate({ _sum: { price: true }, _count: true })
}
