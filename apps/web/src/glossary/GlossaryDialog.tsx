import './glossary.css';
import { useState, type ReactNode } from 'react';
import { Dialog } from '../ui/Dialog.tsx';
import { Explained } from './Explained.tsx';
import { TERMS, type Term } from './terms.ts';

/** Terms that begin with the search come first. */
function termsFor(search: string): Term[] {
  const wanted = search.trim().toLowerCase();
  const begins = ({ term }: Term): number => Number(term.toLowerCase().startsWith(wanted));
  return [...TERMS.values()]
    .filter(({ term, name, meaning }) => `${term} ${name} ${meaning}`.toLowerCase().includes(wanted))
    .sort((a, b) => begins(b) - begins(a) || a.term.localeCompare(b.term, 'en'));
}

export function GlossaryDialog(): ReactNode {
  const [search, setSearch] = useState('');
  const terms = termsFor(search);
  return (
    <Dialog title="Glossary">
      <input
        className="input"
        data-autofocus
        aria-label="Search the glossary"
        placeholder={`Search ${TERMS.size} terms`}
        spellCheck={false}
        value={search}
        onChange={({ target }) => setSearch(target.value)}
      />
      <div className="glossary" role="group" aria-label="Terms" tabIndex={0}>
        {terms.length === 0 && <p className="muted">No term matches.</p>}
        <dl>
          {terms.map(({ term, name, meaning }) => (
            <div key={term}>
              <dt>{term}</dt>
              <dd>
                {name}
                <p className="muted">
                  <Explained>{meaning}</Explained>
                </p>
              </dd>
            </div>
          ))}
        </dl>
      </div>
    </Dialog>
  );
}
