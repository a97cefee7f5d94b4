dashboard_title: Credit limits
slug: cardlimits
published: true
uuid: 37248da7-4c84-537c-91ab-2268b5ab9cfa
metadata:
  cross_filters_enabled: false
  label_colors:
    applied: '#009E73'
    pending: '#56B4E9'
    lapsed: '#999999'
    reversed: '#E69F00'
    different: '#D55E00'
    Limit: '#0072B2'
    Recommended: '#009E73'
    Balance: '#333333'
    Spend in 30 days: '#E69F00'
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
  - id: NATIVE_FILTER-account_id
    type: NATIVE_FILTER
    name: Account
    filterType: filter_select
    targets:
    - column:
        name: account_id
      datasetUuid: bbcfdf0d-521d-5019-917d-b91ac28ed071
    controlValues:
      multiSelect: false
      enableEmptyFilter: true
      defaultToFirstItem: true
      searchAllOptions: true
    defaultDataMask:
      extraFormData: {}
      filterState: {}
    cascadeParentIds: []
    scope:
      rootPath:
      - TAB-one
      excluded: []
    requiredFirst: true
position:
  DASHBOARD_VERSION_KEY: v2
  ROOT_ID:
    id: ROOT_ID
    type: ROOT
    children:
    - TABS-all
  GRID_ID:
    id: GRID_ID
    type: GRID
    children: []
  TABS-all:
    id: TABS-all
    type: TABS
    meta: {}
    children:
    - TAB-overview
    - TAB-changes
    - TAB-one
    - TAB-freshness
  TAB-overview:
    id: TAB-overview
    type: TAB
    meta:
      text: Overview
    children:
    - ROW-overview-1
    - ROW-overview-2
  ROW-overview-1:
    id: ROW-overview-1
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-1
    - CHART-2
    - CHART-3
    - CHART-4
  CHART-1:
    id: CHART-1
    type: CHART
    children: []
    meta:
      chartId: 1
      uuid: 5a8255b8-064f-5216-bca2-d6866249952c
      sliceName: Total limit of open accounts
      width: 3
      height: 20
  CHART-2:
    id: CHART-2
    type: CHART
    children: []
    meta:
      chartId: 2
      uuid: aa10ba0e-f2f0-5388-b03d-a3e2fc98f51b
      sliceName: Limits to cut
      width: 3
      height: 20
  CHART-3:
    id: CHART-3
    type: CHART
    children: []
    meta:
      chartId: 3
      uuid: d0752f93-3c67-5719-9295-55bc099e6c80
      sliceName: Exposure they would release
      width: 3
      height: 20
  CHART-4:
    id: CHART-4
    type: CHART
    children: []
    meta:
      chartId: 4
      uuid: e8427a0f-d18f-5742-b5a9-e9c1526ae04f
      sliceName: Points of declines they would add
      width: 3
      height: 20
  ROW-overview-2:
    id: ROW-overview-2
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-5
    - CHART-6
  CHART-5:
    id: CHART-5
    type: CHART
    children: []
    meta:
      chartId: 5
      uuid: df948181-4b6b-5ab0-9b05-90cd42ff1d85
      sliceName: Total limit and balance by date
      width: 6
      height: 45
  CHART-6:
    id: CHART-6
    type: CHART
    children: []
    meta:
      chartId: 6
      uuid: b892cdb4-7a90-536d-a864-daa3cc49904a
      sliceName: Accounts by action and reason
      width: 6
      height: 45
  TAB-changes:
    id: TAB-changes
    type: TAB
    meta:
      text: Changes
    children:
    - ROW-changes-1
    - ROW-changes-2
  ROW-changes-1:
    id: ROW-changes-1
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-7
    - CHART-8
  CHART-7:
    id: CHART-7
    type: CHART
    children: []
    meta:
      chartId: 7
      uuid: 59f51e47-bcb6-5a27-b8ae-658a8edc2f15
      sliceName: Changes sent, by what became of them
      width: 6
      height: 45
  CHART-8:
    id: CHART-8
    type: CHART
    children: []
    meta:
      chartId: 8
      uuid: 3a67cf48-c7cc-5737-b8ca-e7b4b1057076
      sliceName: Exposure really released
      width: 6
      height: 45
  ROW-changes-2:
    id: ROW-changes-2
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-9
    - CHART-10
  CHART-9:
    id: CHART-9
    type: CHART
    children: []
    meta:
      chartId: 9
      uuid: 25d993f9-f100-53f2-88ce-0d68720cab94
      sliceName: Share of cut accounts with a decline
      width: 6
      height: 45
  CHART-10:
    id: CHART-10
    type: CHART
    children: []
    meta:
      chartId: 10
      uuid: 519eb596-f9cc-5612-ab27-195419e09ec1
      sliceName: Changes that need a look
      width: 6
      height: 45
  TAB-one:
    id: TAB-one
    type: TAB
    meta:
      text: One account
    children:
    - ROW-one-1
    - ROW-one-2
  ROW-one-1:
    id: ROW-one-1
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-11
    - CHART-12
  CHART-11:
    id: CHART-11
    type: CHART
    children: []
    meta:
      chartId: 11
      uuid: bb585870-74b8-51fd-9990-053c028dc7c4
      sliceName: Limit, balance and spend
      width: 6
      height: 45
  CHART-12:
    id: CHART-12
    type: CHART
    children: []
    meta:
      chartId: 12
      uuid: 3d834c11-56ae-509a-9367-24dc237a501f
      sliceName: Declines in the 30 days to each date
      width: 6
      height: 45
  ROW-one-2:
    id: ROW-one-2
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-13
  CHART-13:
    id: CHART-13
    type: CHART
    children: []
    meta:
      chartId: 13
      uuid: 3922946c-6add-5952-afb6-e4d4a1113f47
      sliceName: Recommendations and their reasons
      width: 12
      height: 45
  TAB-freshness:
    id: TAB-freshness
    type: TAB
    meta:
      text: Freshness and data quality
    children:
    - ROW-freshness-1
    - ROW-freshness-2
  ROW-freshness-1:
    id: ROW-freshness-1
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-14
    - CHART-15
  CHART-14:
    id: CHART-14
    type: CHART
    children: []
    meta:
      chartId: 14
      uuid: a97c752d-a0d5-5d1a-811a-efb2e5da7c11
      sliceName: Days since the latest date
      width: 6
      height: 20
  CHART-15:
    id: CHART-15
    type: CHART
    children: []
    meta:
      chartId: 15
      uuid: 9e391019-a1f7-5865-8d0c-c43a316afa0d
      sliceName: Latest date
      width: 6
      height: 20
  ROW-freshness-2:
    id: ROW-freshness-2
    type: ROW
    meta:
      background: BACKGROUND_TRANSPARENT
    children:
    - CHART-16
    - CHART-17
  CHART-16:
    id: CHART-16
    type: CHART
    children: []
    meta:
      chartId: 16
      uuid: e67dbffb-5e85-50ec-b4ab-f26f6d6715f2
      sliceName: Share of purchase postings matched
      width: 6
      height: 45
  CHART-17:
    id: CHART-17
    type: CHART
    children: []
    meta:
      chartId: 17
      uuid: daf3c407-f75b-5088-b31f-b9abd431182e
      sliceName: Warnings by date
      width: 6
      height: 45
version: 1.0.0
