dashboard_title: Credit limits
slug: cardlimits
published: true
uuid: 37248da7-4c84-537c-91ab-2268b5ab9cfa
css: |
  /* A table that is drawn in a tab with no layout stays blank, so hidden tabs keep theirs. */
  .dashboard-component-tabs .ant-tabs-tabpane-hidden { display: block !important; height: 0; overflow: hidden; visibility: hidden; position: absolute; }
  .dashboard-component-tabs td { white-space: pre-line; }
metadata:
  cross_filters_enabled: false
  label_colors:
    applied: '#009E73'
    pending: '#56B4E9'
    lapsed: '#999999'
    reversed: '#E69F00'
    different: '#D55E00'
    limit_held: '#0072B2'
    limit_recommended: '#009E73'
    balance_held: '#333333'
    spend: '#E69F00'
    declines: '#D55E00'
    observed: '#D55E00'
    forecast: '#0072B2'
    matched: '#0072B2'
  native_filter_configuration:
  - id: NATIVE_FILTER-product
    type: NATIVE_FILTER
    name: Product
    filterType: filter_select
    targets:
    - column:
        name: product
      datasetUuid: bbcfdf0d-521d-5019-917d-b91ac28ed071
    controlValues:
      multiSelect: true
    defaultDataMask:
      extraFormData: {}
      filterState: {}
    cascadeParentIds: []
    scope:
      rootPath:
      - TAB-overview
      - TAB-changes
      excluded: []
  - id: NATIVE_FILTER-card_id
    type: NATIVE_FILTER
    name: Account
    filterType: filter_select
    targets:
    - column:
        name: card_id
      datasetUuid: 5186c17e-ac13-55e0-81eb-815f75bb81fe
    controlValues:
      multiSelect: false
      searchAllOptions: true
    defaultDataMask:
      extraFormData: {}
      filterState: {}
    cascadeParentIds: []
    scope:
      rootPath:
      - TAB-one
      excluded: []
  filter_bar_orientation: HORIZONTAL
position:
  DASHBOARD_VERSION_KEY: v2
  ROOT_ID:
    id: ROOT_ID
    type: ROOT
    children:
    - GRID_ID
  GRID_ID:
    id: GRID_ID
    type: GRID
    meta: {}
    children:
    - ROW-date-1
    - TABS-all
  ROW-date-1:
    id: ROW-date-1
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-1
  CHART-1:
    id: CHART-1
    type: CHART
    meta:
      chartId: 1
      uuid: b5d6786f-af14-5e06-b199-e500f470c1c4
      sliceName: Date of these figures
      width: 12
      height: 21
    children: []
  TABS-all:
    id: TABS-all
    type: TABS
    meta: {}
    children:
    - TAB-overview
    - TAB-changes
    - TAB-one
    - TAB-quality
  TAB-overview:
    id: TAB-overview
    type: TAB
    meta:
      text: Overview
    children:
    - ROW-overview-1
    - ROW-overview-2
    - ROW-overview-3
    - ROW-overview-4
    - ROW-overview-5
  ROW-overview-1:
    id: ROW-overview-1
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-2
    - CHART-3
  CHART-2:
    id: CHART-2
    type: CHART
    meta:
      chartId: 2
      uuid: 5a8255b8-064f-5216-bca2-d6866249952c
      sliceName: Total limit of open accounts
      width: 6
      height: 24
    children: []
  CHART-3:
    id: CHART-3
    type: CHART
    meta:
      chartId: 3
      uuid: aa10ba0e-f2f0-5388-b03d-a3e2fc98f51b
      sliceName: Limits to cut
      width: 6
      height: 24
    children: []
  ROW-overview-2:
    id: ROW-overview-2
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-4
    - CHART-5
  CHART-4:
    id: CHART-4
    type: CHART
    meta:
      chartId: 4
      uuid: d0752f93-3c67-5719-9295-55bc099e6c80
      sliceName: Exposure they would release
      width: 6
      height: 24
    children: []
  CHART-5:
    id: CHART-5
    type: CHART
    meta:
      chartId: 5
      uuid: e8427a0f-d18f-5742-b5a9-e9c1526ae04f
      sliceName: Points of declines they would add
      width: 6
      height: 24
    children: []
  ROW-overview-3:
    id: ROW-overview-3
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-6
  CHART-6:
    id: CHART-6
    type: CHART
    meta:
      chartId: 6
      uuid: e623ec12-6b67-5c14-8bcc-cf14c8fbb7ec
      sliceName: Total limit and balance by date
      width: 12
      height: 48
    children: []
  ROW-overview-4:
    id: ROW-overview-4
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-7
  CHART-7:
    id: CHART-7
    type: CHART
    meta:
      chartId: 7
      uuid: b892cdb4-7a90-536d-a864-daa3cc49904a
      sliceName: Accounts by action and reason
      width: 12
      height: 40
    children: []
  ROW-overview-5:
    id: ROW-overview-5
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-8
  CHART-8:
    id: CHART-8
    type: CHART
    meta:
      chartId: 8
      uuid: 8cbfd792-c8ca-54ff-a178-f8a12d8d2bc0
      sliceName: Behind the latest date
      width: 12
      height: 24
    children: []
  TAB-changes:
    id: TAB-changes
    type: TAB
    meta:
      text: Changes
    children:
    - ROW-changes-1
    - ROW-changes-2
    - ROW-changes-3
    - ROW-changes-4
    - ROW-changes-5
  ROW-changes-1:
    id: ROW-changes-1
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-9
  CHART-9:
    id: CHART-9
    type: CHART
    meta:
      chartId: 9
      uuid: 75d0195b-a8ec-5d52-aa81-8f85a5375623
      sliceName: Expected and realised gain of each batch
      width: 12
      height: 42
    children: []
  ROW-changes-2:
    id: ROW-changes-2
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-10
  CHART-10:
    id: CHART-10
    type: CHART
    meta:
      chartId: 10
      uuid: 4050222e-bb58-5780-abb2-0c426c193144
      sliceName: Changes that need a look, worst first
      width: 12
      height: 66
    children: []
  ROW-changes-3:
    id: ROW-changes-3
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-11
  CHART-11:
    id: CHART-11
    type: CHART
    meta:
      chartId: 11
      uuid: a3f4e9b9-a4be-505d-9813-1b2129391f01
      sliceName: Changes sent, by what became of them
      width: 12
      height: 48
    children: []
  ROW-changes-4:
    id: ROW-changes-4
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-12
  CHART-12:
    id: CHART-12
    type: CHART
    meta:
      chartId: 12
      uuid: 3d038b5e-b9cf-5b06-99b8-5b8bc66408e9
      sliceName: Share of cut accounts with a decline
      width: 12
      height: 48
    children: []
  ROW-changes-5:
    id: ROW-changes-5
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-13
  CHART-13:
    id: CHART-13
    type: CHART
    meta:
      chartId: 13
      uuid: 3a67cf48-c7cc-5737-b8ca-e7b4b1057076
      sliceName: Exposure really released
      width: 12
      height: 42
    children: []
  TAB-one:
    id: TAB-one
    type: TAB
    meta:
      text: One account
    children:
    - ROW-one-1
    - ROW-one-2
    - ROW-one-3
    - ROW-one-4
  ROW-one-1:
    id: ROW-one-1
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-14
  CHART-14:
    id: CHART-14
    type: CHART
    meta:
      chartId: 14
      uuid: da538b49-d9c3-5632-83cf-bef4487e6e72
      sliceName: Whose figures these are
      width: 12
      height: 21
    children: []
  ROW-one-2:
    id: ROW-one-2
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-15
  CHART-15:
    id: CHART-15
    type: CHART
    meta:
      chartId: 15
      uuid: ad047aea-27dd-5782-8765-e919fe74a0f9
      sliceName: Limit, balance and spend
      width: 12
      height: 48
    children: []
  ROW-one-3:
    id: ROW-one-3
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-16
  CHART-16:
    id: CHART-16
    type: CHART
    meta:
      chartId: 16
      uuid: e1a9a495-3074-5093-a438-8ab80f2b4ea5
      sliceName: Declines in the 30 days to each date
      width: 12
      height: 48
    children: []
  ROW-one-4:
    id: ROW-one-4
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-17
  CHART-17:
    id: CHART-17
    type: CHART
    meta:
      chartId: 17
      uuid: e7f7d33d-8fee-5c24-9115-8ae29f1972a1
      sliceName: Recommendations and their reasons
      width: 12
      height: 55
    children: []
  TAB-quality:
    id: TAB-quality
    type: TAB
    meta:
      text: Data quality
    children:
    - ROW-quality-1
    - ROW-quality-2
    - ROW-quality-3
    - ROW-quality-4
  ROW-quality-1:
    id: ROW-quality-1
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-18
  CHART-18:
    id: CHART-18
    type: CHART
    meta:
      chartId: 18
      uuid: 2454e298-4bb1-5eed-9b12-e336e947e335
      sliceName: How far each feed has come
      width: 12
      height: 33
    children: []
  ROW-quality-2:
    id: ROW-quality-2
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-19
  CHART-19:
    id: CHART-19
    type: CHART
    meta:
      chartId: 19
      uuid: b4407397-4017-519b-9d58-448b17d9c50f
      sliceName: Share of purchase postings matched
      width: 12
      height: 48
    children: []
  ROW-quality-3:
    id: ROW-quality-3
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - MARKDOWN-blocked
  MARKDOWN-blocked:
    id: MARKDOWN-blocked
    type: MARKDOWN
    meta:
      code: A blocked or failed run publishes nothing, not even its own failure. Until the next publication, its only sign
        here is a growing number of **days old**. `cardlimits status` gives the cause.
      width: 12
      height: 14
    children: []
  ROW-quality-4:
    id: ROW-quality-4
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-20
  CHART-20:
    id: CHART-20
    type: CHART
    meta:
      chartId: 20
      uuid: f514dbc3-df10-5aa3-8875-dcf96f21b080
      sliceName: Warnings of each run, latest first
      width: 12
      height: 66
    children: []
version: 1.0.0
