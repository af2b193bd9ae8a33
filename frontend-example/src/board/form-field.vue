<script setup lang="ts">
import type { AnyFieldApi } from '@tanstack/vue-form'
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
const problem = computed(() => (state.meta.isTouched ? state.meta.errors[0]?.message : undefined))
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
      />
    </label>
    <p :id class="problem" role="alert" v-text="problem && `${label} ${problem}`" />
  </div>
</template>
