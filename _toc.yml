format: jb-book
root: book/index
parts:
  - caption: Foundations
    numbered: 2
    chapters:
      - file: book/01-roc-and-auc
      - file: book/02-variance
  - caption: ANOVA methods
    numbered: 2
    chapters:
      - file: book/03-or-one-reader
      - file: book/04-or-many-readers
      - file: book/05-dbm
  - caption: Other routes
    numbered: 2
    chapters:
      - file: book/06-marginal-model
      - file: book/07-combining-readers
      - file: book/08-fixed-readers
  - caption: Real studies
    chapters:
      - file: book/studies/van-dyke
  - caption: Appendices
    chapters:
      - file: book/references
