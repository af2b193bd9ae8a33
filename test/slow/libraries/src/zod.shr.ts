import * as z from 'zod'

const Category = z.object({
  name: z.string().min(1),
  get children() {
    return z.array(Category).optional()
  },
})

const Event = z.discriminatedUnion('type', [
  z.object({ type: z.literal('click'), at: z.date(), id: z.uuid().brand<'Id'>() }),
  z.looseObject({ type: z.literal('custom'), payload: z.json() }),
])

const Upload = z.object({ file: z.file().max(100), labels: z.record(z.string(), z.number()) })

export async function parse(input: z.input<typeof Category>) {
  const parsed = Category.safeParse(input)
  return parsed.success ? { category: parsed.data } : { issues: parsed.error.issues }
}

export async function explain(input: unknown) {
  const { error } = Category.safeParse(input)
  return error && { error, flat: z.flattenError(error), tree: z.treeifyError(error) }
}

export async function track(event: z.infer<typeof Event>) {
  return Event.parse(event)
}

export async function upload(form: z.infer<typeof Upload>) {
  const { file, labels } = Upload.parse(form)
  return { text: await file.text(), labels }
}
