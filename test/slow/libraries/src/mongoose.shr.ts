import mongoose, { type InferSchemaType, Schema } from 'mongoose'

const storySchema = new Schema(
  {
    title: { type: String, required: true },
    status: { type: String, enum: ['draft', 'live'], default: 'draft' },
    author: { type: Schema.Types.ObjectId, ref: 'Person' },
    publishedAt: Date,
    tags: [String],
    comments: [{ body: String, date: Date }],
    ratings: { type: Map, of: Number },
    meta: Schema.Types.Mixed,
  },
  { timestamps: true },
)

const Story = mongoose.model('Story', storySchema)

type StoryInput = Pick<
  InferSchemaType<typeof storySchema>,
  'title' | 'author' | 'publishedAt' | 'tags' | 'meta'
>

export async function list() {
  return Story.find().lean()
}

export async function withAuthor(id: string) {
  return Story.findById(id).populate<{ author: { name: string } }>('author').lean()
}

/** There is no MongoDB here, so Mongoose makes the document that it would store and read back. */
export async function draft(input: StoryInput): ReturnType<typeof list> {
  const now = new Date()
  const comments = [{ body: 'First', date: now }]
  const stored = {
    ...input,
    comments,
    ratings: { plot: 5 },
    createdAt: now,
    updatedAt: now,
    __v: 0,
  }
  const row: unknown = new Story(stored).toObject({ flattenMaps: true })
  return [row] as Awaited<ReturnType<typeof list>>
}
