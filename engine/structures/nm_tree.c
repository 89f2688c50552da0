// Natarajan and Mittal, "Fast Concurrent Lock-Free Binary Search Trees". Keys are in the leaves,
// and forks only route. A removal *flags* the edge to its leaf, *tags* the edge to the sibling, and
// then splices the fork out by swinging the last untagged edge above it to the sibling.
//
// Invariants
//  1. An edge with a flag or a tag keeps its target for ever. A fork leaves the tree only once both
//     its edges are so marked. So an unmarked edge is in the tree.
//  2. Only an edge to a leaf is flagged, and an edge is tagged only if its sibling is flagged.
//  3. The range of keys that are routed to an edge in the tree never shrinks.
//  4. The last leaf stands for an infinite key, and is never removed. So every other has a parent.
//
// Linearization points
//  - insert and put: the CAS on the edge to the leaf.
//  - remove: the splice, whoever makes it. The flag comes earlier and *publishes* the removal, as
//    others can then complete it. So the flag is critical, which defers the tag and the splice too.
//  - get, and an insert or remove that changes nothing: the load of the last unmarked edge on the
//    path. The edge to the leaf will not do if it is marked, since a splice leaves it unchanged.
//
// The original's search takes two liberties that a transaction cannot allow.
//  - It trusts a leaf below a fork that has left the tree, as the leaf was there a moment ago. That
//    moment may lie inside another transaction, so here the unmarked edge is loaded again.
//  - It finds a flagged leaf present. A later operation of the same transaction might then make the
//    splice, and the removal would fall between the two. So here the search makes it first.
#include "engine/medley_compose.h"
#include "engine/medley_structures.h"

// The low bits of an edge.
enum {
  TREE_FLAG = 1,
  TREE_TAG = 2,
  TREE_MARKS = TREE_FLAG | TREE_TAG,
  TREE_LEAF = 4, // alone, it is the infinite leaf
};

typedef struct TreeLeaf {
  uint64_t key;
  uint64_t value;
} TreeLeaf;

typedef struct TreeFork {
  MedleyWord children[2]; // the keys below `key`, and the rest
  union {
    uint64_t key;
    struct TreeFork *next_to_retire; // once the tree is being destroyed
  };
  bool infinite;
} TreeFork;

struct MedleyTree {
  MedleyWord root;
  const void *store;
};

// An edge, and what it held.
typedef struct TreeEdge {
  MedleyWord *word;
  uint64_t seen;
} TreeEdge;

// The paper's seek record.
typedef struct TreePath {
  TreeEdge to_successor; // the last untagged edge to a fork
  TreeFork *parent;
  TreeEdge to_leaf;
} TreePath;

static void *tree_target(uint64_t edge) {
  return (void *)(edge & ~(uint64_t)(TREE_MARKS | TREE_LEAF));
}

static bool tree_side(const TreeFork *fork, uint64_t key) {
  return !fork->infinite && key >= fork->key;
}

static TreeEdge tree_follow(Medley *db, MedleyWord *word) {
  return (TreeEdge){word, medley_load(db, word)};
}

static TreePath tree_seek(Medley *db, MedleyTree *tree, uint64_t key) {
  TreeEdge edge = tree_follow(db, &tree->root);
  TreePath path = {.to_successor = edge};
  while (!(edge.seen & TREE_LEAF)) {
    if (!(edge.seen & TREE_TAG))
      path.to_successor = edge;
    path.parent = tree_target(edge.seen);
    edge = tree_follow(db, &path.parent->children[tree_side(path.parent, key)]);
  }
  path.to_leaf = edge;
  return path;
}

// The path's leaf, if it has this key.
static TreeLeaf *tree_match(const TreePath *path, uint64_t key) {
  TreeLeaf *leaf = tree_target(path->to_leaf.seen);
  return leaf != NULL && leaf->key == key ? leaf : NULL;
}

// A splice takes out each fork from the successor to the parent, and a flagged leaf with each.
static void tree_visit_spliced(Medley *db, const TreePath *path, uint64_t key, bool kept_side,
                               bool retire) {
  for (TreeFork *fork = tree_target(path->to_successor.seen);;) {
    const bool side = fork == path->parent ? kept_side : tree_side(fork, key);
    TreeLeaf *leaf = tree_target(medley_load(db, &fork->children[!side]));
    if (retire) {
      medley_retire(db, leaf, sizeof *leaf);
      medley_retire(db, fork, sizeof *fork);
    }
    if (fork == path->parent)
      return;
    fork = tree_target(medley_load(db, &fork->children[side]));
  }
}

// The paper's cleanup, for a path whose last edge is marked. Returns whether it made the splice.
static bool tree_splice(Medley *db, const TreePath *path, uint64_t key) {
  if (path->parent == NULL) // the root edge, which is never marked
    return false;
  const bool flagged = path->to_leaf.seen & TREE_FLAG;
  const bool kept_side = tree_side(path->parent, key) != flagged;
  MedleyWord *kept = &path->parent->children[kept_side];
  uint64_t sibling = medley_load(db, kept);
  while (!(sibling & TREE_TAG) && !medley_cas(db, kept, sibling, sibling | TREE_TAG)) {
    if (!medley_attempt(db))
      return false;
    sibling = medley_load(db, kept);
  }
  const TreeEdge above = path->to_successor;
  tree_visit_spliced(db, path, key, kept_side, false); // as medley_retire asks
  if (!medley_cas(db, above.word, above.seen, sibling & ~(uint64_t)TREE_TAG))
    return false;
  tree_visit_spliced(db, path, key, kept_side, true);
  return true;
}

// Whether the path's leaf gives the answer for this key. If not, seek again.
static bool tree_depend_on(Medley *db, const TreePath *path, uint64_t key) {
  if (path->to_leaf.seen & TREE_FLAG && tree_match(path, key) != NULL) {
    tree_splice(db, path, key);
    return false;
  }
  const TreeEdge edge = path->to_leaf.seen & TREE_MARKS ? path->to_successor : path->to_leaf;
  return medley_add_to_read_set(db, edge.word, edge.seen);
}

static MedleyStatus tree_get(Medley *db, MedleyTree *tree, uint64_t key, uint64_t *value) {
  while (medley_attempt(db)) {
    const TreePath path = tree_seek(db, tree, key);
    const TreeLeaf *leaf = tree_match(&path, key);
    if (!tree_depend_on(db, &path, key))
      continue;
    if (leaf != NULL && value != NULL)
      *value = leaf->value;
    return leaf == NULL ? MEDLEY_NOT_FOUND : MEDLEY_OK;
  }
  return MEDLEY_ERROR;
}

// Puts a fork in the place of the leaf at `edge`, with that leaf and the new one below it.
static bool tree_sprout(Medley *db, TreeEdge edge, const TreeLeaf *fresh) {
  const TreeLeaf *old = tree_target(edge.seen);
  TreeFork *fork = medley_alloc(db, sizeof *fork);
  if (fork == NULL)
    return false;
  fork->infinite = old == NULL;
  fork->key = old != NULL && old->key > fresh->key ? old->key : fresh->key;
  const bool side = tree_side(fork, fresh->key);
  medley_init_word(&fork->children[side], (uintptr_t)fresh | TREE_LEAF);
  medley_init_word(&fork->children[!side], edge.seen);
  if (medley_critical_cas(db, edge.word, edge.seen, (uintptr_t)fork))
    return true;
  medley_free(db, fork, sizeof *fork);
  return false;
}

// Adds a leaf at an unmarked edge, in the place of `old` if that is not NULL.
static bool tree_attach(Medley *db, TreeEdge edge, TreeLeaf *old, TreeLeaf entry) {
  TreeLeaf *fresh = medley_alloc(db, sizeof *fresh);
  if (fresh == NULL)
    return false;
  *fresh = entry;
  const bool attached =
      old == NULL ? tree_sprout(db, edge, fresh)
                  : medley_critical_cas(db, edge.word, edge.seen, (uintptr_t)fresh | TREE_LEAF);
  if (attached)
    medley_retire(db, old, sizeof *old);
  else
    medley_free(db, fresh, sizeof *fresh);
  return attached;
}

static MedleyStatus tree_store(Medley *db, MedleyTree *tree, TreeLeaf entry, bool replace) {
  while (medley_attempt(db)) {
    const TreePath path = tree_seek(db, tree, entry.key);
    TreeLeaf *old = tree_match(&path, entry.key);
    if (old != NULL && !replace) {
      if (tree_depend_on(db, &path, entry.key))
        return MEDLEY_EXISTS;
    } else if (path.to_leaf.seen & TREE_MARKS) {
      tree_splice(db, &path, entry.key);
    } else if (tree_attach(db, path.to_leaf, old, entry)) {
      return MEDLEY_OK;
    }
  }
  return MEDLEY_ERROR;
}

// Sees to it that the leaf that was just flagged leaves the tree, by our splice or another's.
static void tree_finish_removal(Medley *db, MedleyTree *tree, TreePath path, uint64_t key) {
  const uint64_t flagged = path.to_leaf.seen |= TREE_FLAG;
  while (!tree_splice(db, &path, key) && medley_attempt(db)) {
    path = tree_seek(db, tree, key);
    if ((path.to_leaf.seen & ~(uint64_t)TREE_TAG) != flagged)
      return;
  }
}

static MedleyStatus tree_remove(Medley *db, MedleyTree *tree, uint64_t key, uint64_t *value) {
  while (medley_attempt(db)) {
    const TreePath path = tree_seek(db, tree, key);
    const TreeEdge edge = path.to_leaf;
    const TreeLeaf *leaf = tree_match(&path, key);
    if (leaf == NULL) {
      if (tree_depend_on(db, &path, key))
        return MEDLEY_NOT_FOUND;
    } else if (edge.seen & TREE_MARKS) {
      tree_splice(db, &path, key);
    } else if (medley_critical_cas(db, edge.word, edge.seen, edge.seen | TREE_FLAG)) {
      if (value != NULL)
        *value = leaf->value;
      tree_finish_removal(db, tree, path, key);
      return MEDLEY_OK;
    }
  }
  return MEDLEY_ERROR;
}

static MedleyStatus tree_create(Medley *db, MedleyTree **tree) {
  *tree = medley_alloc(db, sizeof **tree);
  if (*tree == NULL)
    return MEDLEY_ERROR;
  (*tree)->store = medley_store_id(db);
  medley_init_word(&(*tree)->root, TREE_LEAF);
  return MEDLEY_OK;
}

// Retires a leaf, or adds a fork to those that are waiting. The tree may be too deep for recursion.
static TreeFork *tree_doom(Medley *db, MedleyWord *word, TreeFork *waiting) {
  const uint64_t edge = medley_load(db, word);
  if (edge & TREE_LEAF) {
    medley_retire(db, tree_target(edge), sizeof(TreeLeaf));
    return waiting;
  }
  TreeFork *fork = tree_target(edge);
  fork->next_to_retire = waiting;
  return fork;
}

static void tree_retire_all(Medley *db, const void *context) {
  MedleyTree *tree = *(MedleyTree *const *)context;
  for (TreeFork *waiting = tree_doom(db, &tree->root, NULL); waiting != NULL;) {
    TreeFork *fork = waiting;
    waiting = tree_doom(db, &fork->children[0], fork->next_to_retire);
    waiting = tree_doom(db, &fork->children[1], waiting);
    medley_retire(db, fork, sizeof *fork);
  }
  medley_retire(db, tree, sizeof *tree);
}

static MedleyStatus tree_destroy(Medley *db, MedleyTree *tree) {
  medley_add_cleanup(db, tree_retire_all, &tree, sizeof tree);
  return MEDLEY_OK;
}

#define TREE_OPERATION(db, tree, call)                                                             \
  MEDLEY_OPERATION(db, (tree) != NULL && (tree)->store == medley_store_id(db) ? (call)             \
                                                                              : MEDLEY_MISUSE)

MedleyStatus medley_tree_create(Medley *db, MedleyTree **tree) {
  return MEDLEY_OPERATION(db, tree == NULL ? MEDLEY_MISUSE : tree_create(db, tree));
}

MedleyStatus medley_tree_destroy(Medley *db, MedleyTree *tree) {
  return tree == NULL ? MEDLEY_OK : TREE_OPERATION(db, tree, tree_destroy(db, tree));
}

MedleyStatus medley_tree_get(Medley *db, MedleyTree *tree, uint64_t key, uint64_t *value) {
  return TREE_OPERATION(db, tree, tree_get(db, tree, key, value));
}

MedleyStatus medley_tree_insert(Medley *db, MedleyTree *tree, uint64_t key, uint64_t value) {
  const TreeLeaf entry = {key, value};
  return TREE_OPERATION(db, tree, tree_store(db, tree, entry, false));
}

MedleyStatus medley_tree_put(Medley *db, MedleyTree *tree, uint64_t key, uint64_t value) {
  const TreeLeaf entry = {key, value};
  return TREE_OPERATION(db, tree, tree_store(db, tree, entry, true));
}

MedleyStatus medley_tree_remove(Medley *db, MedleyTree *tree, uint64_t key, uint64_t *value) {
  return TREE_OPERATION(db, tree, tree_remove(db, tree, key, value));
}
