// One form, written with each library. The page's query picks the library and the backend.
import { standardSchemaResolver } from '@hookform/resolvers/standard-schema'
import { useForm as useTanStackForm } from '@tanstack/react-form'
import { useState } from 'react'
import { createRoot } from 'react-dom/client'
import { Controller, get, useForm } from 'react-hook-form'
import { $, configure } from 'shrpc'
import { schemaOf } from 'shrpc/client'
// @ts-expect-error The test writes this file.
import { join } from './members.shr'

const query = new URLSearchParams(location.search)
configure({ url: query.get('url')! })
const schema = schemaOf<any>(join, { timeout: Number(query.get('timeout')) })

const defaultValues = {
  name: 'Ada',
  address: { zip: '12345' },
  phones: [{ number: '555' }, { number: '556' }],
  tags: ['one', 'two'],
}
const textFields = ['name', 'address.zip', 'phones.0.number', 'phones.1.number', 'tags.1']

interface FormProps {
  onSubmit(values: unknown): Promise<void>
}

function Field({ name, error, ...input }: any) {
  return (
    <p>
      <input id={name} name={name} {...input} />
      <span data-error={name}>{error}</span>
    </p>
  )
}

function HookForm({ onSubmit }: FormProps) {
  const { register, control, handleSubmit, formState } = useForm<any>({
    defaultValues,
    resolver: standardSchemaResolver(schema),
    mode: 'onChange',
  })
  const errorAt = (name: string) => get(formState.errors, name)?.message
  return (
    <form onSubmit={handleSubmit(onSubmit)}>
      {textFields.map((name) => (
        <Field key={name} {...register(name)} error={errorAt(name)} />
      ))}
      <Controller
        name="picture"
        control={control}
        render={({ field }) => (
          <Field
            name="picture"
            type="file"
            onChange={(event) => field.onChange(event.target.files[0])}
            error={errorAt('picture')}
          />
        )}
      />
      <button>Join</button>
    </form>
  )
}

function TanStackForm({ onSubmit }: FormProps) {
  const form: any = useTanStackForm({
    defaultValues,
    validators: { onChangeAsync: schema },
    canSubmitWhenInvalid: true,
    onSubmit: ({ value }) => onSubmit(value),
  })
  const inputFor = (name: string, field) =>
    name === 'picture'
      ? { type: 'file', onChange: (event) => field.handleChange(event.target.files[0]) }
      : { value: field.state.value, onChange: (event) => field.handleChange(event.target.value) }
  function submit(event) {
    event.preventDefault()
    void form.handleSubmit()
  }
  return (
    <form onSubmit={submit}>
      {[...textFields, 'picture'].map((name) => (
        <form.Field key={name} name={name.replace(/\.(\d)/, '[$1]')} validators={{}}>
          {(field) => (
            <Field
              name={name}
              {...inputFor(name, field)}
              error={field.state.meta.errors[0]?.message}
            />
          )}
        </form.Field>
      ))}
      <button>Join</button>
    </form>
  )
}

function Page() {
  const [outcome, setOutcome] = useState('')
  async function onSubmit(values: unknown) {
    const sent: any = await $.safe(join)(values)
    setOutcome(sent.isOk ? sent.result : sent.error.code)
  }
  const Form = query.get('library') === 'React Hook Form' ? HookForm : TanStackForm
  return (
    <>
      <Form onSubmit={onSubmit} />
      <output>{outcome}</output>
    </>
  )
}

createRoot(document.querySelector('main')!).render(<Page />)
