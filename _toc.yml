format: jb-book
root: book/index
parts:
  - caption: Foundations
    numbered: 2
    chapters:
      - file: book/01-roc-and-auc
      - file: book/02-variance
  - caption: The methods
    numbered: 2
    chapters:
      - file: book/03-or-one-reader
      - file: book/04-or-many-readers
      - file: book/05-dbm
      - file: book/06-marginal-model
      - file: book/07-combining-readers
      - file: book/08-fixed-readers
      - file: book/09-equivalence
  - caption: Planning a trial
    numbered: 2
    chapters:
      - file: book/10-split-plots
      - file: book/11-sizing
      - file: book/12-running-a-study
  - caption: Analysing and reporting it
    numbered: 2
    chapters:
      - file: book/13-algorithms-and-endpoints
      - file: book/14-fitting-curves
      - file: book/15-non-inferiority
      - file: book/16-whole-trial
      - file: book/17-which-method
      - file: book/18-your-own-study
  - caption: Beyond the AUC
    numbered: 2
    chapters:
      - file: book/19-what-an-aid-changes
      - file: book/20-do-readers-agree
  - caption: Build it
    chapters:
      - file: book/build-it/auc
      - file: book/build-it/or-and-dbm
      - file: book/build-it/sandwich
      - file: book/build-it/fixed-readers
      - file: book/build-it/pivots
      - file: book/build-it/your-library
  - caption: Real studies
    chapters:
      - file: book/studies/van-dyke
      - file: book/studies/zanca
      - file: book/studies/hupse
      - file: book/studies/viper
      - file: book/studies/tabata
      - file: book/studies/ruffle
      - file: book/studies/kiani
  - caption: Beside the papers
    chapters:
      - file: book/papers/chakraborty
      - file: book/papers/song-zhou
      - file: book/papers/yang-jin
      - file: book/papers/kim
      - file: book/papers/zhao-li
  - caption: Appendices
    chapters:
      - file: book/for-teachers
      - file: book/course/hand-ins
      - file: book/course/class-study
      - file: book/course/keys # book._ext.unlisted keeps it out of the sidebar
      - file: book/appendices/questions
      - file: book/appendices/notation
      - file: book/appendices/glossary
      - file: book/appendices/what-reproduces
      - file: book/appendices/other-programs
        title: Other programs
      - file: book/appendices/api
        sections:
          - file: book/appendices/api/studies
          - file: book/appendices/api/methods
          - file: book/appendices/api/metrics
          - file: book/appendices/api/power
          - file: book/appendices/api/simulation
      - file: book/appendices/equations
      - file: book/appendices/upgrading
      - file: book/references
      - file: book/appendices/subject-index
