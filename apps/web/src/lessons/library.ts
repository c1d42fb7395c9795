import { unwrap } from '@s1n2/core/bytes';
import { parseLesson, type Lesson } from '@s1n2/core/lessons';

const FILES = import.meta.glob<string>('../../../../lessons/*.yaml', { query: '?raw', import: 'default', eager: true });

/** The lessons that come with the page, in the order of their files' names. */
export const LESSONS: Lesson[] = Object.keys(FILES)
  .sort()
  .map((path) => unwrap(parseLesson(FILES[path]!)));
