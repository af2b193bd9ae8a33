<script setup lang="ts">
import { useSelector, type AnyFieldApi } from '@tanstack/vue-form'
import { computed, useId } from 'vue'

defineOptions({ inheritAttrs: false })
const { field, state, type } = defineProps<{
  label: string
  type?: 'number' | 'password'
  field: AnyFieldApi
  state: AnyFieldApi['state']
}>()
const id = useId()

const value = computed({
  get: () => state.value ?? '',
  // An empty number input stands for no value.
  set: (typed) => field.handleChange(typed === '' && type === 'number' ? undefined : typed),
})
// A check covers the whole form, so a field stays quiet until it is edited or submitted.
const attempts = useSelector(field.form.store, (form) => form.submissionAttempts)
const isShown = computed(() => state.meta.isDirty || attempts.value > 0)
const problem = computed(() => (isShown.value ? state.meta.errors[0]?.message : undefined))
</script>

<template>
  <div class="field">
    <label>
      {{ label }}
      <input
        v-model="value"
        v-bind="$attrs"
        :type
        :aria-invalid="!!problem"
        :aria-describedby="id"
        @blur="field.handleBlur"
      />
    </label>
    <p :id class="problem" role="alert" v-text="problem && `${label} ${problem}`" />
  </div>
</template>
