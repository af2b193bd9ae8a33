<script setup lang="ts">
import { useShrMutation } from 'shrpc/vue'
import { onMounted, ref, useTemplateRef } from 'vue'
import { addTask } from '../model/board/tasks.shr'
import FormField from './form-field.vue'
import { otherProblem, problemAt } from './problems'

const title = ref('')
const hours = ref<number | ''>('')
const adding = useShrMutation(addTask)

const form = useTemplateRef('form')
const focusTitle = () => form.value?.querySelector('input')?.focus()
onMounted(focusTitle)

// The form checks nothing itself. The rules are in `Draft` and `addTask`.
async function submit() {
  if (adding.isLoading) return
  const draft = { title: title.value, hours: hours.value === '' ? undefined : hours.value }
  const { isOk } = await adding.mutate(draft)
  if (!isOk || title.value !== draft.title) return
  title.value = hours.value = ''
  focusTitle()
}
</script>

<template>
  <form
    ref="form"
    class="panel task-form"
    aria-label="New task"
    novalidate
    @submit.prevent="submit"
  >
    <FormField
      v-model="title"
      label="Title"
      placeholder="What needs doing?"
      :problem="problemAt(adding.error, 'draft.title')"
    />
    <FormField
      v-model="hours"
      label="Hours"
      type="number"
      placeholder="Optional"
      :problem="problemAt(adding.error, 'draft.hours')"
    />
    <button>Add task</button>
    <p class="problem" role="alert" v-text="otherProblem(adding.error)" />
  </form>
</template>
